# The template never gets a GPU, so qvm-gpu checks only that its kernel module was built.
# Each of its two app qubes has a card of its own, and is checked with that card.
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
