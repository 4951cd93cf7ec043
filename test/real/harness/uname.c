/* Preloaded in the guest, so that uname(2) names the kernel that the guest "booted" and not this machine's. */
#include <fcntl.h>
#include <sys/syscall.h>
#include <sys/utsname.h>
#include <unistd.h>

int uname(struct utsname *name) {
  int status = syscall(SYS_uname, name);
  int file = open("/proc/sys/kernel/osrelease", O_RDONLY);
  if (file < 0) return status;
  ssize_t length = read(file, name->release, sizeof name->release);
  if (length > 0) name->release[length - 1] = '\0';
  close(file);
  return status;
}
