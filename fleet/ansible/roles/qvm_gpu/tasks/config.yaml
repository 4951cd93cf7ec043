- name: Make the config's folder
  ansible.builtin.file:
    path: "{{ qvm_gpu_config_dir }}"
    state: directory

- name: Place the config
  ansible.builtin.copy:
    src: "{{ qvm_gpu_config }}"
    dest: "{{ qvm_gpu_config_dir }}/config.yaml"
    mode: "0600"
    backup: true

- name: Place the files that it names
  ansible.builtin.copy:
    src: "{{ item }}"
    dest: "{{ qvm_gpu_config_dir }}/"
    mode: preserve
  loop: "{{ qvm_gpu_files }}"

- name: Draft both for the plan
  ansible.builtin.copy:
    src: "{{ item }}"
    dest: "{{ qvm_gpu_scratch.path }}/config/"
    mode: preserve
  loop: "{{ [qvm_gpu_config] + qvm_gpu_files }}"
  when: ansible_check_mode
  check_mode: false
  changed_when: false
  diff: false
