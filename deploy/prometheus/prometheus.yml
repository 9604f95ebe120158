global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: swmi # the alerts and the dashboard select by this name
    static_configs:
      - { targets: ["north:7300"], labels: { instance: north } }
      - { targets: ["centre:7300"], labels: { instance: centre } }
      - { targets: ["south:7300"], labels: { instance: south } }
