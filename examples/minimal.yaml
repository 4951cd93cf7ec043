# A minimal template has no kernel, GRUB or networking of its own. Its clone gets
# them while it runs on dom0's kernel, and then boots its own.
version: 1
qubes:
  debian-13-minimal-nv:
    source: debian-13-minimal
    memory: 4000
    devices: ["01:00.0", "01:00.1"]
    keep_devices: false
    cuda: runtime # leaves out the toolkit, and saves 5 to 7 GB
