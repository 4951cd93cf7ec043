# A run can both change something and fail. Ansible counts no change for a failed task, so failing is a task of its own.
- name: Run qvm-gpu
  ansible.builtin.command:
    argv: "{{ (qvm_gpu_plan if ansible_check_mode else qvm_gpu_apply) + ['--json'] + qvm_gpu_args }}"
  vars:
    qvm_gpu_plan:
      - "{{ qvm_gpu_prefix if qvm_gpu_installed.stat.exists else qvm_gpu_scratch.path }}/bin/qvm-gpu"
      - plan
      - --config
      - "{{ qvm_gpu_scratch.path }}/config/{{ qvm_gpu_config | basename }}"
    qvm_gpu_apply: >-
      {{ [qvm_gpu_prefix ~ '/bin/qvm-gpu', 'apply', '--config', qvm_gpu_config_dir ~ '/config.yaml']
         + (['--yes'] if qvm_gpu_yes | bool else []) }}
  register: qvm_gpu_run
  check_mode: false
  failed_when: false
  changed_when: qvm_gpu_report.changed | bool

- name: Fail with the cause and the fix
  ansible.builtin.fail:
    msg: |-
      qvm-gpu exited with {{ qvm_gpu_run.rc }}.
      {% for part in [qvm_gpu_report] + qvm_gpu_report.qubes | rejectattr('ok') | list %}
      {% for finding in part.findings | default([]) %}
      {{ part.name ~ ': ' if 'name' in part else '' }}{{ finding.message }} [{{ finding.code }}] {{ finding.fix }}
      {% endfor %}
      {% endfor %}
      {{ '' if qvm_gpu_has_report else qvm_gpu_run.stderr_lines[-5:] | join(' ') or qvm_gpu_run.msg }}
  when: qvm_gpu_run.rc != 0 or not qvm_gpu_has_report
