# Prometheus alert rules for `gatescope --metrics`. Name this file under rule_files.
# Ages are taken on the run's own clock, since a machine in the field may have the wrong time.
groups:
  - name: gatescope
    rules:
      # The targets that have ever been a gatescope. The rule feeds itself, so it outlasts the run's own metrics.
      - record: gatescope:target
        expr: |
          group by (job, instance) (up)
          and on (job, instance) (last_over_time(gatescope_silent_seconds[1d]) or last_over_time(gatescope:target[1d]))
      - alert: GatescopeRunGone
        expr: up == 0 and on (job, instance) (gatescope:target or up{job="gatescope"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The gatescope at {{ $labels.instance }} does not answer"

      # last_over_time carries a trip over a failed scrape, a restart and the end of the run.
      - alert: GatescopeTrip
        expr: |
          max by (job, instance) (last_over_time(gatescope_clock_timestamp_seconds[10m]))
            - on (job, instance) group_right last_over_time(gatescope_last_trip_timestamp_seconds[10m]) < 600
          or last_over_time(gatescope_latched[10m]) == 1
        labels: {severity: critical}
        annotations:
          summary: "Board {{ or $labels.serial $labels.source }} tripped on leg {{ $labels.leg }}"

      - alert: GatescopeWaitingForBoard
        expr: gatescope_silent_seconds > 120 and gatescope_waiting_for_board == 1
        labels: {severity: critical}
        annotations:
          summary: "No board has answered on {{ or $labels.serial $labels.source }} for {{ $value | humanizeDuration }}"
      - alert: GatescopeBoardSilent
        expr: gatescope_silent_seconds > gatescope_timeout_seconds unless gatescope_waiting_for_board == 1
        labels: {severity: critical}
        annotations:
          summary: "Board {{ or $labels.serial $labels.source }} has sent nothing for {{ $value | humanizeDuration }}"
      - alert: GatescopeNoSamples
        expr: |
          gatescope_clock_timestamp_seconds - (gatescope_last_sample_timestamp_seconds or gatescope_start_timestamp_seconds)
            > gatescope_timeout_seconds
          and gatescope_silent_seconds <= gatescope_timeout_seconds
          unless gatescope_waiting_for_board == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Board {{ or $labels.serial $labels.source }} answers, but has sent no samples for {{ $value | humanizeDuration }}"

      # A Tj that has stopped coming has not cooled: its last value stands, unless the leg has stopped switching.
      - alert: GatescopeTjHigh
        expr: |
          (
            last_over_time(gatescope_tj_celsius[1d]) > last_over_time(gatescope_tj_limit_celsius[1d]) - 15
            or (last_over_time(gatescope_tj_celsius[1d]) > 135 unless last_over_time(gatescope_tj_limit_celsius[1d]))
          )
          unless (last_over_time(gatescope_idle[1d]) == 1 unless gatescope_tj_celsius)
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: 'Tj on leg {{ $labels.leg }} of board {{ or $labels.serial $labels.source }} was last {{ $value | printf "%.0f" }} °C'
      - alert: GatescopeTjMissing
        expr: |
          (gatescope_last_tj_timestamp_seconds or (gatescope_trips_total and last_over_time(gatescope_tj_celsius[1d])))
          unless gatescope_tj_celsius unless last_over_time(gatescope_idle[1d]) == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Leg {{ $labels.leg }} of board {{ or $labels.serial $labels.source }} no longer gives a Tj"

      # Those left out have an alert of their own, or tell of the past and would never end.
      - alert: GatescopeFinding
        expr: gatescope_finding{id!~"silent|no_samples|tj_margin|link_lost|link_errors|board_reset|uncalibrated"}
        for: 1m
        labels:
          severity: '{{ if eq $labels.severity "warning" }}warning{{ else }}critical{{ end }}'
        annotations:
          summary: "Board {{ or $labels.serial $labels.source }} has the finding {{ $labels.id }}: see gatescope check"

      - alert: GatescopeNotRecording
        expr: gatescope_recording_stopped == 1 or gatescope_disk_stalled_seconds > 30
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Board {{ or $labels.serial $labels.source }} is no longer being recorded"
      - alert: GatescopeDiskFilling
        expr: gatescope_disk_left_seconds < 6 * 3600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The disk of board {{ or $labels.serial $labels.source }} is full in {{ $value | humanizeDuration }}"
