# As in a qube with the service software-rendering.
export DISPLAY=:0 LIBGL_ALWAYS_SOFTWARE=1 GSK_RENDERER=cairo GDK_DISABLE=gl,vulkan GDK_DEBUG=gl-disable,vulkan-disable
