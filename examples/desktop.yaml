# Shows the qube's whole desktop in one window, with autologin, instead of seamless windows.
# To get those back, set full_desktop to false and run qvm-gpu apply again.
version: 1
qubes:
  gpu-desktop:
    source: debian-13-xfce
    class: standalone
    devices: ["01:00.0", "01:00.1"]
    cuda: runtime
    prime: true
    full_desktop: true
