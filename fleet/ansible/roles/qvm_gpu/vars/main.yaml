qvm_gpu_mark: "{{ qvm_gpu_prefix }}/lib/qvm-gpu/tarball-{{ qvm_gpu_tarball_sha256 }}"
qvm_gpu_has_report: "{{ qvm_gpu_run.stdout | default('') is match('(?s)^[{].*[}]$') }}"
# An apply that died without a word may have changed anything.
qvm_gpu_report: >-
  {{ qvm_gpu_run.stdout | from_json if qvm_gpu_has_report else {'changed': not ansible_check_mode, 'qubes': []} }}
