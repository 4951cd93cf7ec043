# Docker with NVIDIA's runtime. The app qube keeps its images across a restart.
# Try it in that qube: sudo docker run --rm --gpus all debian nvidia-smi
version: 1
qubes:
  debian-13-docker:
    source: debian-13-xfce
    cuda: runtime # images bring their own toolkit
    containers: docker
  containers:
    source: debian-13-docker
    class: app
    label: orange
    devices: ["01:00.0", "01:00.1"]
