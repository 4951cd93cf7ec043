- name: Check the variables
  ansible.builtin.assert:
    that:
      - qvm_gpu_tarball is defined and qvm_gpu_config is defined
      - qvm_gpu_tarball_sha256 | default('') | string is match('^[0-9a-f]{64}$')
    fail_msg: Set qvm_gpu_tarball, qvm_gpu_config, and qvm_gpu_tarball_sha256 to the tarball's sum in SHA256SUMS.
    quiet: true

# Check mode must plan with the new program and the new config, and may install neither. They go here.
- name: Make a scratch folder
  ansible.builtin.tempfile:
    state: directory
    prefix: qvm-gpu.
  register: qvm_gpu_scratch
  check_mode: false
  changed_when: false

- name: Install, configure and run
  block:
    - name: Install
      ansible.builtin.import_tasks: install.yaml
    - name: Configure
      ansible.builtin.import_tasks: config.yaml
    - name: Run
      ansible.builtin.import_tasks: run.yaml
  always:
    - name: Remove the scratch folder
      ansible.builtin.file:
        path: "{{ qvm_gpu_scratch.path }}"
        state: absent
      check_mode: false
      changed_when: false
