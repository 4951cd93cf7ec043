# The usual set-up: a template holds the driver, and an app qube has the GPU.
version: 1
defaults:
  memory: 4000
  devices: ["01:00.0", "01:00.1"]
qubes:
  debian-13-nv:
    source: debian-13-xfce
    keep_devices: false # so that it can start for updates while the GPU is in use
    prime: true
  gpu:
    source: debian-13-nv
    class: app
    label: purple
    memory: 8G
