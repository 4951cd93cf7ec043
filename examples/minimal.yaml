# A minimal template has no kernel, GRUB or networking of its own. Its clone gets
# them while it runs on dom0's kernel, and then boots its own. A standalone must
# be made from that clone: only a template can fetch packages without a network.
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
