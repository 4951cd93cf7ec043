# A standalone that is made from a template, and has both the driver and the GPU.
version: 1
qubes:
  fedora-40-nvidia:
    source: fedora-40-xfce
    class: standalone
    label: yellow
    vcpus: 4
    memory: 4000
    devices: ["01:00.0", "01:00.1"]
    menu_items: [qubes-run-terminal.desktop]
    extra_packages: [nvtop]
