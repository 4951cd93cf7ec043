# The qube's own desktop in one window, with autologin, instead of seamless
# windows. Set full_desktop to false and apply again to have those back.
version: 1
qubes:
  gpu-desktop:
    source: debian-13-xfce
    class: standalone
    devices: ["01:00.0", "01:00.1"]
    cuda: runtime
    prime: true
    full_desktop: true
