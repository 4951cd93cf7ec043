# With no source, the qube exists already, and gets the driver where it stands.
# Its label, memory, vcpus and menu stay, since they are not named here.
# For a qube that has its GPU already, no config is needed: qvm-gpu apply QUBE
version: 1
qubes:
  debian-13-xfce:
    devices: ["01:00.0", "01:00.1"]
    keep_devices: false # a template only borrows the GPU, to be verified
    upgrade: false # true upgrades its packages once, before the install
