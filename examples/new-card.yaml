# Debian's own driver is too old for a Blackwell card (GeForce RTX 50).
# NVIDIA's repository is used only where the card needs it, with its key pinned.
version: 1
qubes:
  debian-13-nv:
    source: debian-13-xfce
    devices: ["01:00.0", "01:00.1"]
    nvidia_repo: true
    cuda: runtime
