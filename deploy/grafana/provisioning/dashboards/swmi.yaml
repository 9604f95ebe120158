apiVersion: 1
providers:
  - name: swmi
    type: file
    options:
      path: /etc/grafana/dashboards
