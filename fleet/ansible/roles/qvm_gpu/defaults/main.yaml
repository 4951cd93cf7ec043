# Required: qvm_gpu_tarball, qvm_gpu_tarball_sha256 and qvm_gpu_config. docs/fleet.md describes each variable.
qvm_gpu_files: []
qvm_gpu_args: []
qvm_gpu_yes: false
qvm_gpu_prefix: /usr/local
qvm_gpu_become: true
qvm_gpu_config_dir: ~/.config/qvm-gpu
