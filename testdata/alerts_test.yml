# Each case lists all the alerts that fire at a time, so a false one fails it too.
rule_files: [../docs/alerts.yml]
tests:
  - name: a healthy board
    interval: 1m
    input_series:
      - {series: 'up{job="bench",instance="pi"}', values: 1x30}
      - {series: 'gatescope_clock_timestamp_seconds{job="bench",instance="pi",serial="A"}', values: 0+60x30}
      - {series: 'gatescope_last_sample_timestamp_seconds{job="bench",instance="pi",serial="A"}', values: 0+60x30}
      - {series: 'gatescope_start_timestamp_seconds{job="bench",instance="pi",serial="A"}', values: 0x30}
      - {series: 'gatescope_silent_seconds{job="bench",instance="pi",serial="A"}', values: 0x30}
      - {series: 'gatescope_timeout_seconds{job="bench",instance="pi",serial="A"}', values: 10x30}
      - {series: 'gatescope_waiting_for_board{job="bench",instance="pi",serial="A"}', values: 0x30}
      - {series: 'gatescope_recording_stopped{job="bench",instance="pi",serial="A"}', values: 0x30}
      - {series: 'gatescope_disk_stalled_seconds{job="bench",instance="pi",serial="A"}', values: 0x30}
      - {series: 'gatescope_latched{job="bench",instance="pi",serial="A",leg="0"}', values: 0x30}
      - {series: 'gatescope_trips_total{job="bench",instance="pi",serial="A",leg="0"}', values: 0x30}
      - {series: 'gatescope_tj_celsius{job="bench",instance="pi",serial="A",leg="0"}', values: 120x30}
      - {series: 'gatescope_tj_limit_celsius{job="bench",instance="pi",serial="A",leg="0"}', values: 150x30}
      - {series: 'gatescope_last_tj_timestamp_seconds{job="bench",instance="pi",serial="A",leg="0"}', values: 0+60x30}
      - {series: 'gatescope_finding{job="bench",instance="pi",serial="A",id="uncalibrated",severity="warning"}', values: 1x30}
    promql_expr_test:
      - {expr: &firing 'count by (alertname) (ALERTS{alertstate="firing"})', eval_time: 29m, exp_samples: []}

  - name: a trip, on a machine whose clock is days off
    interval: 1m
    input_series:
      - {series: 'gatescope_clock_timestamp_seconds{job="bench",instance="pi",serial="A"}', values: 900000+60x30}
      - {series: 'gatescope_last_trip_timestamp_seconds{job="bench",instance="pi",serial="A",leg="0"}', values: _x5 900290x25}
    promql_expr_test:
      - {expr: *firing, eval_time: 4m, exp_samples: []}
      - {expr: *firing, eval_time: 5m, exp_samples: [{labels: '{alertname="GatescopeTrip"}', value: 1}]}
      - {expr: *firing, eval_time: 14m, exp_samples: [{labels: '{alertname="GatescopeTrip"}', value: 1}]}
      - {expr: *firing, eval_time: 16m, exp_samples: []}
    alert_rule_test:
      - alertname: GatescopeTrip
        eval_time: 6m
        exp_alerts:
          - exp_labels: {job: bench, instance: pi, serial: A, leg: "0", severity: critical}
            exp_annotations: {summary: "Board A tripped on leg 0"}

  - name: a trip just after a restart, which leaves the counter at 1
    interval: 1m
    input_series:
      - {series: 'gatescope_clock_timestamp_seconds{job="bench",instance="pi",serial="A"}', values: 0+60x40}
      - {series: 'gatescope_trips_total{job="bench",instance="pi",serial="A",leg="0"}', values: 1x40}
      - {series: 'gatescope_last_trip_timestamp_seconds{job="bench",instance="pi",serial="A",leg="0"}', values: 0x19 1190x20}
    promql_expr_test:
      - {expr: *firing, eval_time: 19m, exp_samples: []}
      - {expr: *firing, eval_time: 21m, exp_samples: [{labels: '{alertname="GatescopeTrip"}', value: 1}]}

  - name: a trip under --stop-on-trip, seen by one scrape
    interval: 1m
    input_series:
      - {series: 'up{job="bench",instance="pi"}', values: 1x5 0x20}
      - {series: 'gatescope_silent_seconds{job="bench",instance="pi",serial="A"}', values: 0x5 stale}
      - {series: 'gatescope_clock_timestamp_seconds{job="bench",instance="pi",serial="A"}', values: 0+60x5 stale}
      - {series: 'gatescope_last_trip_timestamp_seconds{job="bench",instance="pi",serial="A",leg="0"}', values: _x5 290 stale}
    promql_expr_test:
      - {expr: *firing, eval_time: 6m, exp_samples: [{labels: '{alertname="GatescopeTrip"}', value: 1}]}
      - {expr: *firing, eval_time: 12m, exp_samples: [{labels: '{alertname="GatescopeTrip"}', value: 1}, {labels: '{alertname="GatescopeRunGone"}', value: 1}]}
      - {expr: *firing, eval_time: 20m, exp_samples: [{labels: '{alertname="GatescopeRunGone"}', value: 1}]}

  - name: a board that stays latched, through a failed scrape
    interval: 1m
    input_series:
      - {series: 'gatescope_clock_timestamp_seconds{job="bench",instance="pi",serial="A"}', values: 0+60x29 stale 1860+60x30}
      - {series: 'gatescope_last_trip_timestamp_seconds{job="bench",instance="pi",serial="A",leg="0"}', values: 0x29 stale 0x30}
      - {series: 'gatescope_latched{job="bench",instance="pi",serial="A",leg="0"}', values: 1x29 stale 1x9 0x20}
    promql_expr_test:
      - {expr: *firing, eval_time: 25m, exp_samples: [{labels: '{alertname="GatescopeTrip"}', value: 1}]}
      - {expr: *firing, eval_time: 30m, exp_samples: [{labels: '{alertname="GatescopeTrip"}', value: 1}]}
      - {expr: *firing, eval_time: 40m, exp_samples: [{labels: '{alertname="GatescopeTrip"}', value: 1}]}
      - {expr: *firing, eval_time: 42m, exp_samples: []}

  - name: a failed scrape long after a trip
    interval: 1m
    input_series:
      - {series: 'up{job="bench",instance="pi"}', values: 1x29 0 1x20}
      - {series: 'gatescope_silent_seconds{job="bench",instance="pi",serial="A"}', values: 0x29 stale 0x20}
      - {series: 'gatescope_clock_timestamp_seconds{job="bench",instance="pi",serial="A"}', values: 0+60x29 stale 1860+60x20}
      - {series: 'gatescope_last_trip_timestamp_seconds{job="bench",instance="pi",serial="A",leg="0"}', values: 0x29 stale 0x20}
      - {series: 'gatescope_trips_total{job="bench",instance="pi",serial="A",leg="0"}', values: 1x29 stale 1x20}
    promql_expr_test:
      - {expr: *firing, eval_time: 30m, exp_samples: []}
      - {expr: *firing, eval_time: 31m, exp_samples: []}
      - {expr: *firing, eval_time: 40m, exp_samples: []}

  - name: a run that has been gone for three days
    interval: 4m
    input_series:
      - {series: 'up{job="bench",instance="pi"}', values: 1 0x1200}
      - {series: 'gatescope_silent_seconds{job="bench",instance="pi",serial="A"}', values: 0 stale}
      - {series: 'up{job="node",instance="other"}', values: 0x1200}
    promql_expr_test:
      - {expr: *firing, eval_time: 10m, exp_samples: [{labels: '{alertname="GatescopeRunGone"}', value: 1}]}
      - {expr: *firing, eval_time: 72h, exp_samples: [{labels: '{alertname="GatescopeRunGone"}', value: 1}]}

  - name: a run that never started
    interval: 1m
    input_series:
      - {series: 'up{job="gatescope",instance="pi"}', values: 0x5}
    promql_expr_test:
      - {expr: *firing, eval_time: 3m, exp_samples: [{labels: '{alertname="GatescopeRunGone"}', value: 1}]}

  - name: HELLO and never a sample
    interval: 1m
    input_series:
      - {series: 'gatescope_clock_timestamp_seconds{job="bench",instance="pi",serial="A"}', values: 0+60x9}
      - {series: 'gatescope_start_timestamp_seconds{job="bench",instance="pi",serial="A"}', values: 0x9}
      - {series: 'gatescope_silent_seconds{job="bench",instance="pi",serial="A"}', values: 0.5x9}
      - {series: 'gatescope_timeout_seconds{job="bench",instance="pi",serial="A"}', values: 90x9}
      - {series: 'gatescope_waiting_for_board{job="bench",instance="pi",serial="A"}', values: 0x9}
    promql_expr_test:
      - {expr: *firing, eval_time: 1m, exp_samples: []}
      - {expr: *firing, eval_time: 4m, exp_samples: [{labels: '{alertname="GatescopeNoSamples"}', value: 1}]}

  - name: samples that stop, and later HELLO too
    interval: 1m
    input_series:
      - {series: 'gatescope_clock_timestamp_seconds{job="bench",instance="pi",serial="A"}', values: 0+60x20}
      - {series: 'gatescope_start_timestamp_seconds{job="bench",instance="pi",serial="A"}', values: 0x20}
      - {series: 'gatescope_last_sample_timestamp_seconds{job="bench",instance="pi",serial="A"}', values: 0+60x4 300x15}
      - {series: 'gatescope_silent_seconds{job="bench",instance="pi",serial="A"}', values: 0.5x10 60+60x9}
      - {series: 'gatescope_timeout_seconds{job="bench",instance="pi",serial="A"}', values: 10x20}
      - {series: 'gatescope_waiting_for_board{job="bench",instance="pi",serial="A"}', values: 0x20}
    promql_expr_test:
      - {expr: *firing, eval_time: 5m, exp_samples: []}
      - {expr: *firing, eval_time: 8m, exp_samples: [{labels: '{alertname="GatescopeNoSamples"}', value: 1}]}
      - {expr: *firing, eval_time: 13m, exp_samples: [{labels: '{alertname="GatescopeBoardSilent"}', value: 1}]}

  - name: a board with no serial number that prints every 20 s, and then stops
    interval: 1m
    input_series:
      - {series: 'gatescope_clock_timestamp_seconds{job="bench",instance="pi",source="/dev/ttyUSB0"}', values: 0+60x9}
      - {series: 'gatescope_start_timestamp_seconds{job="bench",instance="pi",source="/dev/ttyUSB0"}', values: 0x9}
      - {series: 'gatescope_last_sample_timestamp_seconds{job="bench",instance="pi",source="/dev/ttyUSB0"}', values: -19+60x5 300x3}
      - {series: 'gatescope_silent_seconds{job="bench",instance="pi",source="/dev/ttyUSB0"}', values: 19x5 60+60x3}
      - {series: 'gatescope_timeout_seconds{job="bench",instance="pi",source="/dev/ttyUSB0"}', values: 60x9}
      - {series: 'gatescope_waiting_for_board{job="bench",instance="pi",source="/dev/ttyUSB0"}', values: 0x9}
    promql_expr_test:
      - {expr: *firing, eval_time: 1m, exp_samples: []}
      - {expr: *firing, eval_time: 5m, exp_samples: []}
      - {expr: *firing, eval_time: 7m, exp_samples: [{labels: '{alertname="GatescopeBoardSilent"}', value: 1}]}
    alert_rule_test:
      - alertname: GatescopeBoardSilent
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: bench, instance: pi, source: /dev/ttyUSB0, severity: critical}
            exp_annotations: {summary: "Board /dev/ttyUSB0 has sent nothing for 2m 0s"}

  - name: no board at boot, and then it comes
    interval: 1m
    input_series:
      - {series: 'gatescope_clock_timestamp_seconds{job="bench",instance="pi",source="/dev/ttyUSB0"}', values: 0+60x9 stale}
      - {series: 'gatescope_start_timestamp_seconds{job="bench",instance="pi",source="/dev/ttyUSB0"}', values: 0x9 stale}
      - {series: 'gatescope_silent_seconds{job="bench",instance="pi",source="/dev/ttyUSB0"}', values: 0+60x9 stale}
      - {series: 'gatescope_timeout_seconds{job="bench",instance="pi",source="/dev/ttyUSB0"}', values: 90x9 stale}
      - {series: 'gatescope_waiting_for_board{job="bench",instance="pi",source="/dev/ttyUSB0"}', values: 1x9 stale}
      - {series: 'gatescope_recording_stopped{job="bench",instance="pi",source="/dev/ttyUSB0"}', values: 0x9 stale}
      - {series: 'gatescope_waiting_for_board{job="bench",instance="pi",serial="A"}', values: _x10 0x5}
    promql_expr_test:
      - {expr: *firing, eval_time: 1m, exp_samples: []}
      - {expr: *firing, eval_time: 5m, exp_samples: [{labels: '{alertname="GatescopeWaitingForBoard"}', value: 1}]}
      - {expr: *firing, eval_time: 11m, exp_samples: []}

  - name: a high Tj that stops coming, and comes back cool
    interval: 1m
    input_series:
      - {series: 'gatescope_tj_celsius{job="bench",instance="pi",serial="A",leg="0"}', values: 120x4 140x4 stale _x9 90x5}
      - {series: 'gatescope_tj_limit_celsius{job="bench",instance="pi",serial="A",leg="0"}', values: 150x9 stale _x9 150x5}
      - {series: 'gatescope_last_tj_timestamp_seconds{job="bench",instance="pi",serial="A",leg="0"}', values: 0+60x9 540x9 1200+60x5}
      - {series: 'gatescope_idle{job="bench",instance="pi",serial="A",leg="0"}', values: 0x25}
    promql_expr_test:
      - {expr: *firing, eval_time: 4m, exp_samples: []}
      - {expr: *firing, eval_time: 7m, exp_samples: [{labels: '{alertname="GatescopeTjHigh"}', value: 1}]}
      - {expr: *firing, eval_time: 18m, exp_samples: [{labels: '{alertname="GatescopeTjHigh"}', value: 1}, {labels: '{alertname="GatescopeTjMissing"}', value: 1}]}
      - {expr: *firing, eval_time: 22m, exp_samples: []}

  - name: a Tj that does not come back after a restart
    interval: 1m
    input_series:
      - {series: 'gatescope_tj_celsius{job="bench",instance="pi",serial="A",leg="0"}', values: 80x4 stale}
      - {series: 'gatescope_last_tj_timestamp_seconds{job="bench",instance="pi",serial="A",leg="0"}', values: 0+60x4 stale}
      - {series: 'gatescope_trips_total{job="bench",instance="pi",serial="A",leg="0"}', values: 0x20}
    promql_expr_test:
      - {expr: *firing, eval_time: 4m, exp_samples: []}
      - {expr: *firing, eval_time: 15m, exp_samples: [{labels: '{alertname="GatescopeTjMissing"}', value: 1}]}

  - name: a hot leg that is stopped, and so has no Tj
    interval: 1m
    input_series:
      - {series: 'gatescope_tj_celsius{job="bench",instance="pi",serial="A",leg="0"}', values: 140x4 stale}
      - {series: 'gatescope_last_tj_timestamp_seconds{job="bench",instance="pi",serial="A",leg="0"}', values: 0+60x4 240x15}
      - {series: 'gatescope_idle{job="bench",instance="pi",serial="A",leg="0"}', values: 0x4 1x15}
    promql_expr_test:
      - {expr: *firing, eval_time: 3m, exp_samples: [{labels: '{alertname="GatescopeTjHigh"}', value: 1}]}
      - {expr: *firing, eval_time: 15m, exp_samples: []}

  - name: a run that no longer records
    interval: 1m
    input_series:
      - {series: 'gatescope_recording_stopped{job="bench",instance="pi",serial="A"}', values: 0x4 1x5}
    promql_expr_test:
      - {expr: *firing, eval_time: 4m, exp_samples: []}
      - {expr: *firing, eval_time: 7m, exp_samples: [{labels: '{alertname="GatescopeNotRecording"}', value: 1}]}

  - name: a disk that fills and then stalls
    interval: 1m
    input_series:
      - {series: 'gatescope_disk_left_seconds{job="bench",instance="pi",serial="A"}', values: 90000x4 3000x15}
      - {series: 'gatescope_disk_stalled_seconds{job="bench",instance="pi",serial="A"}', values: 0x14 60+60x5}
    promql_expr_test:
      - {expr: *firing, eval_time: 4m, exp_samples: []}
      - {expr: *firing, eval_time: 11m, exp_samples: [{labels: '{alertname="GatescopeDiskFilling"}', value: 1}]}
      - {expr: *firing, eval_time: 17m, exp_samples: [{labels: '{alertname="GatescopeDiskFilling"}', value: 1}, {labels: '{alertname="GatescopeNotRecording"}', value: 1}]}

  - name: a finding that ends
    interval: 1m
    input_series:
      - {series: 'gatescope_finding{job="bench",instance="pi",serial="A",leg="0",id="dead_sensor",severity="fault"}', values: 1x5 stale}
    promql_expr_test:
      - {expr: *firing, eval_time: 3m, exp_samples: [{labels: '{alertname="GatescopeFinding"}', value: 1}]}
      - {expr: *firing, eval_time: 7m, exp_samples: []}
    alert_rule_test:
      - alertname: GatescopeFinding
        eval_time: 3m
        exp_alerts:
          - exp_labels: {job: bench, instance: pi, serial: A, leg: "0", id: dead_sensor, severity: critical}
            exp_annotations: {summary: "Board A has the finding dead_sensor: see gatescope check"}
