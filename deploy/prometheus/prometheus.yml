global:
  scrape_interval: 30s
  evaluation_interval: 30s

# Put rules of your own beside planner.rules.yml.
rule_files: ["*.rules.yml"]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  - job_name: planner  # The rules and the dashboard know it by this name.
    authorization: {credentials_file: /run/secrets/prometheus_token}
    static_configs:
      - targets: ["planner:8080"]  # List each replica, not their load balancer.

  # Workers count their own solves, so scrape them too if you run any.
  - job_name: planner-worker
    authorization: {credentials_file: /run/secrets/prometheus_token}
    static_configs:
      - targets: []
