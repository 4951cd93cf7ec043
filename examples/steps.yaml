# Steps are your own files, packages and commands. They run in order, after the driver is installed.
version: 1
qubes:
  gpu-lab:
    source: debian-13-xfce
    class: standalone
    devices: ["01:00.0", "01:00.1"]
    cuda: runtime
    steps:
      - packages: [nvtop]
      - file: /etc/modprobe.d/nvidia-profiling.conf
        content: |
          options nvidia NVreg_RestrictProfilingToAdminUsers=0
        reboot: true # restarts the qube, but only if the step changed something
      - file: /usr/local/bin/gpu-watch
        source: files/gpu-watch # relative to this config
        mode: 0755
      - command: mkdir -p /srv/models
        creates: /srv/models
