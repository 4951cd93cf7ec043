# ansible-playbook -i INVENTORY playbook.yaml [--check]. Each host of the inventory is a management qube.
- name: Keep the GPU qubes of every Qubes host
  hosts: all
  gather_facts: false
  roles:
    - qvm_gpu
