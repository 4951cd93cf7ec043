# A GPU qube from a minimal template, which has no kernel, GRUB or networking of its own.
# qvm-gpu installs those in a clone, which runs on dom0's kernel until it has its own.
# The standalone is made from that clone, because only a template can fetch packages without a network.
version: 1
defaults:
  memory: 4000
  devices: ["01:00.0", "01:00.1"]
  cuda: runtime # leaves out the toolkit, and saves 5 to 7 GB
qubes:
  debian-13-minimal-nv:
    source: debian-13-minimal
    keep_devices: false
  minimal-gpu:
    source: debian-13-minimal-nv
    class: standalone
