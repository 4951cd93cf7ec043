# Each qube is a host, so that Ansible's forks work side by side.
- name: Keep the prefs, features and devices that qvm-gpu keeps
  hosts: all
  connection: local
  gather_facts: false
  vars:
    ansible_python_interpreter: /usr/bin/python3
    ansible_pipelining: true
  tasks:
    - name: The qube is an HVM with the GPU
      qubesos.core.qube:
        name: "{{ inventory_hostname }}"
        state: present
        klass: TemplateVM
        clone_src: debian-13-xfce
        properties:
          label: purple
          vcpus: 4
          memory: 4000
          maxmem: 0
          qrexec_timeout: 1200
          virt_mode: hvm
          kernel: ""
        features:
          menu-items: qubes-run-terminal.desktop
        devices: "{{ devices }}"
