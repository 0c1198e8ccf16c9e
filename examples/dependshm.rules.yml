# Prometheus's rules for the file that `dependshm watch --metrics` writes.
groups:
  - name: dependshm
    rules:
      # A watch that has died cannot say so itself.
      - alert: DependshmNotLooking
        expr: time() - dependshm_last_look_timestamp_seconds > 3600
        annotations:
          summary: "{{ $labels.site }}: the watch has not looked for an hour"
      - alert: DependshmAlertOpen
        expr: dependshm_alert{acknowledged="false"} == 1
        annotations:
          summary: "{{ $labels.site }}: {{ $labels.kind }} alert on {{ $labels.subject }}"
      - alert: DependshmNoticesUnsent
        expr: dependshm_unsent_notices > 0
        for: 1h
        annotations:
          summary: "{{ $labels.site }}: notices are not getting through"
