apiVersion: 1
providers:
  - name: cyber-planner
    type: file
    options: {path: /etc/grafana/dashboards}
