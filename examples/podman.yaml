# Podman, which finds the GPU through the Container Device Interface (CDI). Try it in the qube:
# podman run --rm --device nvidia.com/gpu=all --security-opt=label=disable fedora nvidia-smi
version: 1
qubes:
  fedora-43-podman:
    source: fedora-43-xfce
    class: standalone
    devices: ["01:00.0", "01:00.1"]
    containers: podman
