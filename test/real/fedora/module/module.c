/* A module with the description of NVIDIA's, and nothing to do. A test breaks it through the kernel's header. */
#include <version.h>

#ifdef TOO_NEW
#error "this kernel is too new for the module"
#endif

__attribute__((section(".modinfo"), used)) static const char description[] =
    "name=" NAME "\0version=" VERSION "\0license=" LICENCE "\0vermagic=" KERNEL "\0depends=";

int init_module(void) { return 0; }
