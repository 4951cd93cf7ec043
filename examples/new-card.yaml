# For a Blackwell card (GeForce RTX 50), for which Debian's own driver is too old.
# nvidia_repo allows NVIDIA's repository, with a pinned key. It is used only if the card needs it.
version: 1
qubes:
  debian-13-nv:
    source: debian-13-xfce
    devices: ["01:00.0", "01:00.1"]
    nvidia_repo: true
    cuda: runtime
