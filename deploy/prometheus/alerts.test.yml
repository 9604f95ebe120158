# In each test north has the fault, and south comes as near to it as a healthy node may.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a node that stays down, and one that misses a scrape
    interval: 1m
    input_series:
      - { series: 'up{job="swmi", instance="north"}', values: 1 1 0 0 }
      - { series: 'up{job="swmi", instance="south"}', values: 1 1 1 0 }
      - { series: 'up{job="other", instance="east"}', values: 0 0 0 0 }
    alert_rule_test:
      - alertname: SwmiDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical, job: swmi, instance: north }
            exp_annotations: { summary: north does not answer. Its last log lines say why it ended. }

  - name: the last target is taken away
    interval: 1m
    input_series:
      - { series: 'up{job="swmi", instance="north"}', values: 1x9 stale }
    alert_rule_test:
      - { alertname: SwmiMissing, eval_time: 9m, exp_alerts: [] }
      - alertname: SwmiMissing
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: critical, job: swmi }
            exp_annotations: { summary: "Prometheus knows of no node in the job swmi, so no other alert can fire." }

  - name: a crash loop, and an upgrade
    interval: 1m
    input_series:
      - { series: 'process_start_time_seconds{job="swmi", instance="north"}', values: 1 1 100 160 220 }
      - { series: 'process_start_time_seconds{job="swmi", instance="south"}', values: 1 1 100 100 100 }
    alert_rule_test:
      - alertname: SwmiRestarting
        eval_time: 4m
        exp_alerts:
          - exp_labels: { severity: warning, job: swmi, instance: north }
            exp_annotations: { summary: north has restarted 3 times in 15 minutes. }

  - name: a link that stays down or flaps, and one whose peer restarts
    interval: 1m
    input_series:
      - { series: 'swmi_isi_link_up{instance="north", peer="901-2"}', values: 1x11 0 0 0 0 }
      - { series: 'swmi_isi_link_up{instance="south", peer="901-2"}', values: 1x13 0 0 }
      - { series: 'swmi_isi_links_lost_total{instance="north", peer="901-2"}', values: 0x7 1 2 3 4 5 5 5 5 }
      - { series: 'swmi_isi_links_lost_total{instance="south", peer="901-2"}', values: 0x13 1 1 }
    alert_rule_test:
      - alertname: SwmiPeerDown
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: critical, instance: north, peer: 901-2 }
            exp_annotations: { summary: "north has no ISI link to 901-2, and refuses calls to it." }
      - alertname: SwmiPeerFlapping
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, instance: north, peer: 901-2 }
            exp_annotations: { summary: north keeps losing its ISI link to 901-2. }

  - name: failing calls, busy users, and a node with hardly any calls
    interval: 1m
    input_series:
      - { series: 'swmi_calls_total{instance="north", outcome="completed"}', values: 0+85x20 }
      - { series: 'swmi_calls_total{instance="north", outcome="dropped"}', values: 0+6x20 }
      - { series: 'swmi_calls_total{instance="north", outcome="failed"}', values: 0+4x20 }
      - { series: 'swmi_calls_total{instance="north", outcome="congestion"}', values: 0+5x20 }
      - { series: 'swmi_calls_total{instance="south", outcome="busy"}', values: 0+95x20 }
      - { series: 'swmi_calls_total{instance="south", outcome="failed"}', values: 0+4x20 }
      - { series: 'swmi_calls_total{instance="south", outcome="congestion"}', values: 0+1x20 }
      - { series: 'swmi_calls_total{instance="centre", outcome="failed"}', values: 0+1x20 }
      - { series: 'swmi_calls_total{instance="centre", outcome="congestion"}', values: 0+1x20 }
    alert_rule_test:
      - alertname: SwmiCallsFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: critical, instance: north }
            exp_annotations: { summary: 10% of calls drop or fail on north. The log has each cause. }
      - alertname: SwmiCongested
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, instance: north }
            exp_annotations: { summary: 5% of calls find no channel on north. }

  - name: slow set-ups, and long ringing
    interval: 1m
    input_series:
      - { series: 'swmi_call_setup_seconds_bucket{instance="north", signalling="direct", le="0.1"}', values: 0+90x20 }
      - { series: 'swmi_call_setup_seconds_bucket{instance="north", signalling="direct", le="1.0"}', values: 0+100x20 }
      - { series: 'swmi_call_setup_seconds_bucket{instance="north", signalling="direct", le="+Inf"}', values: 0+100x20 }
      - { series: 'swmi_call_setup_seconds_bucket{instance="south", signalling="hook", le="0.1"}', values: 0x20 }
      - { series: 'swmi_call_setup_seconds_bucket{instance="south", signalling="hook", le="1.0"}', values: 0+100x20 }
      - { series: 'swmi_call_setup_seconds_bucket{instance="south", signalling="hook", le="+Inf"}', values: 0+100x20 }
    alert_rule_test:
      - alertname: SwmiSetUpSlow
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, instance: north }
            exp_annotations: { summary: One direct set-up in a hundred takes over 300 ms on north. }

  - name: lasting overload, and one burst
    interval: 15s
    input_series:
      - { series: 'swmi_calls_shed_total{instance="north"}', values: 0+50x60 }
      - { series: 'swmi_calls_shed_total{instance="south"}', values: 0x58 500 500 }
      - { series: 'swmi_event_loop_lag_seconds_bucket{instance="north", le="0.1"}', values: 0+100x60 }
      - { series: 'swmi_event_loop_lag_seconds_bucket{instance="north", le="1.0"}', values: 0+150x60 }
      - { series: 'swmi_event_loop_lag_seconds_bucket{instance="north", le="+Inf"}', values: 0+150x60 }
      - { series: 'swmi_event_loop_lag_seconds_bucket{instance="south", le="0.1"}', values: 0+149x60 }
      - { series: 'swmi_event_loop_lag_seconds_bucket{instance="south", le="1.0"}', values: 0+150x60 }
      - { series: 'swmi_event_loop_lag_seconds_bucket{instance="south", le="+Inf"}', values: 0+150x60 }
    alert_rule_test:
      - alertname: SwmiShedding
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: critical, instance: north }
            exp_annotations: { summary: "north is overloaded, and refuses new calls." }
      - alertname: SwmiLoopLagging
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, instance: north }
            exp_annotations: { summary: Timers run over 100 ms late on north. It needs a whole core. }

  - name: a full disk and a new exception, and a brief lock and an old exception
    interval: 1m
    input_series:
      - { series: 'swmi_store_failing{instance="north"}', values: 0x18 1 1 }
      - { series: 'swmi_store_failing{instance="south"}', values: 0x19 1 }
      - { series: 'swmi_handler_failures_total{instance="north"}', values: 0x18 1 1 }
      - { series: 'swmi_handler_failures_total{instance="south"}', values: 0 1x19 }
    alert_rule_test:
      - alertname: SwmiStoreFailing
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, instance: north }
            exp_annotations: { summary: north cannot write its store. Calls go on; check the disk. }
      - alertname: SwmiHandlerFailed
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning, instance: north }
            exp_annotations: { summary: A handler raised an exception on north. This is a bug; the log has its traceback. }
