# The installer replaces lib/qvm-gpu whole, so this mark never outlives the version that it names.
- name: Look for the mark of this tarball
  ansible.builtin.stat:
    path: "{{ qvm_gpu_mark }}"
  register: qvm_gpu_installed

- name: Install the tarball
  when: not qvm_gpu_installed.stat.exists
  block:
    - name: Send the tarball
      ansible.builtin.copy:
        src: "{{ qvm_gpu_tarball }}"
        dest: "{{ qvm_gpu_scratch.path }}/qvm-gpu.tar.gz"
        mode: "0600"
      check_mode: false
      changed_when: false
      diff: false

    - name: Verify its checksum
      ansible.builtin.command:
        argv: [sha256sum, --check, --strict]
        stdin: "{{ qvm_gpu_tarball_sha256 }}  qvm-gpu.tar.gz"
        chdir: "{{ qvm_gpu_scratch.path }}"
      check_mode: false
      changed_when: false

    - name: Unpack it
      ansible.builtin.command:
        argv: [tar, --extract, --gzip, --strip-components=1, --file=qvm-gpu.tar.gz]
        chdir: "{{ qvm_gpu_scratch.path }}"
      check_mode: false
      changed_when: false

    - name: Run its installer
      ansible.builtin.command:
        argv: ["{{ qvm_gpu_scratch.path }}/install", "{{ qvm_gpu_prefix }}"]
      become: "{{ qvm_gpu_become }}"
      changed_when: true

    # Check mode skips the installer, and shows the pending install as this change.
    - name: Mark it as installed
      ansible.builtin.copy:
        content: ""
        dest: "{{ qvm_gpu_mark }}"
        mode: "0644"
      become: "{{ qvm_gpu_become }}"
