# Adds the driver to a qube that exists already. That is what an entry with no source means.
# The qube's label, memory, vcpus and menu stay as they are, since they are not named here.
# If the qube already has its GPU assigned, you need no config: qvm-gpu apply QUBE
version: 1
qubes:
  debian-13-xfce:
    devices: ["01:00.0", "01:00.1"]
    keep_devices: false # the template has the GPU only while qvm-gpu checks it
    upgrade: false # true upgrades its packages once, before the install
