# A Debian and a Fedora template that share one GPU. Only one of them can run at a time.
version: 1
defaults:
  label: purple
  vcpus: 4
  memory: 4000
  devices: ["01:00.0", "01:00.1"]
  menu_items: [qubes-run-terminal.desktop]
qubes:
  debian-13-nv:
    source: debian-13-xfce
    zero_swap: true
  fedora-42-nv:
    source: fedora-42-xfce
    prime: true
