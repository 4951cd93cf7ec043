# Your own files, packages and commands. They run in order, after the driver.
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
        reboot: true # only when the step changed something
      - file: /usr/local/bin/gpu-watch
        source: files/gpu-watch # beside this config
        mode: 0755
      - command: mkdir -p /srv/models
        creates: /srv/models
