# A template that never sees a GPU is built, and checked as far as modinfo.
# Its two app qubes each have a card, and are verified with it.
version: 1
qubes:
  fedora-43-nv:
    source: fedora-43-xfce
  training:
    source: fedora-43-nv
    class: app
    label: orange
    devices: ["01:00.0", "01:00.1"]
  rendering:
    source: fedora-43-nv
    class: app
    label: blue
    devices: ["02:00.0", "02:00.1"]
