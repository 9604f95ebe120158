# The nodes must be scraped as job="swmi". To test a change: promtool test rules alerts.test.yml
groups:
  - name: swmi
    rules:
      - alert: SwmiDown
        expr: up{job="swmi"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer. Its last log lines say why it ended."

      - alert: SwmiMissing
        expr: absent(up{job="swmi"})
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Prometheus knows of no node in the job swmi, so no other alert can fire.

      - alert: SwmiRestarting
        expr: changes(process_start_time_seconds{job="swmi"}[15m]) > 2
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has restarted {{ $value }} times in 15 minutes."

      - alert: SwmiPeerDown
        expr: swmi_isi_link_up == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has no ISI link to {{ $labels.peer }}, and refuses calls to it."

      - alert: SwmiPeerFlapping
        expr: increase(swmi_isi_links_lost_total[15m]) > 3
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} keeps losing its ISI link to {{ $labels.peer }}."

      # Busy, unanswered and the like are the users' doing. A handful of calls is no measure.
      - alert: SwmiCallsFailing
        expr: |
          sum by (instance) (rate(swmi_calls_total{outcome=~"dropped|failed"}[5m]))
            / sum by (instance) (rate(swmi_calls_total[5m])) > 0.05
          and sum by (instance) (increase(swmi_calls_total[5m])) > 20
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $value | humanizePercentage }} of calls drop or fail on {{ $labels.instance }}. The log has each cause."

      - alert: SwmiCongested
        expr: |
          sum by (instance) (rate(swmi_calls_total{outcome="congestion"}[5m]))
            / sum by (instance) (rate(swmi_calls_total[5m])) > 0.02
          and sum by (instance) (increase(swmi_calls_total[5m])) > 20
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value | humanizePercentage }} of calls find no channel on {{ $labels.instance }}."

      # Hook signalling is left out, because its set-up time includes the ringing.
      - alert: SwmiSetUpSlow
        expr: |
          histogram_quantile(0.99,
            sum by (instance, le) (rate(swmi_call_setup_seconds_bucket{signalling="direct"}[5m]))
          ) > 0.3
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "One direct set-up in a hundred takes over 300 ms on {{ $labels.instance }}."

      - alert: SwmiShedding
        expr: rate(swmi_calls_shed_total[1m]) > 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} is overloaded, and refuses new calls."

      - alert: SwmiLoopLagging
        expr: histogram_quantile(0.99, rate(swmi_event_loop_lag_seconds_bucket[5m])) > 0.1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Timers run over 100 ms late on {{ $labels.instance }}. It needs a whole core."

      - alert: SwmiStoreFailing
        expr: swmi_store_failing == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot write its store. Calls go on; check the disk."

      - alert: SwmiHandlerFailed
        expr: increase(swmi_handler_failures_total[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "A handler raised an exception on {{ $labels.instance }}. This is a bug; the log has its traceback."
