# Example rules for the file that "qvm-gpu health --metrics" and "qvm-gpu daemon --metrics" write.
groups:
  - name: qvm-gpu
    rules:
      # One alert for each root cause. A halted qube raises none.
      - alert: QvmGpuBroken
        expr: qvm_gpu_finding{severity="critical"} == 1
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "The GPU of {{ $labels.qube }} does not work: {{ $labels.code }}. See: qvm-gpu health {{ $labels.qube }}"

      - alert: QvmGpuAtRisk
        expr: qvm_gpu_finding{severity="warning"} == 1 unless ignoring (code, severity, status) qvm_gpu_status{status="unknown"} == 1
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.qube }} will break or has drifted: {{ $labels.code }}. See: qvm-gpu health {{ $labels.qube }}"

      # A qube that qvm-gpu does not manage, such as a Windows qube, need not answer.
      - alert: QvmGpuUnknown
        expr: qvm_gpu_status{status="unknown"} == 1 unless ignoring (status) qvm_gpu_managed == 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.qube }} cannot be asked. See: qvm-gpu health {{ $labels.qube }}"

      - alert: QvmGpuHot
        expr: qvm_gpu_temperature_celsius > 85
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "GPU {{ $labels.gpu }} of {{ $labels.qube }} is at {{ $value }} °C."

      # The file outlives its writer, and would say "ok" for ever. Checks pause while an apply is at work.
      - alert: QvmGpuChecksStopped
        expr: time() - qvm_gpu_last_check_timestamp_seconds > 3600
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.qube }} has not been checked for an hour. Is the daemon running?"
