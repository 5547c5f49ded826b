# The daemon on PostgreSQL, monitored. Run ./make-secrets first; see docs/operations/install.md.
# Only the daemon and Grafana are published, and only on loopback: Prometheus and Alertmanager ask
# for no password.
name: cyber-planner

x-confined: &confined
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local}

services:
  planner:
    <<: *confined
    build: {context: .., dockerfile: deploy/Dockerfile}
    init: true # It hands SIGHUP on to the daemon.
    environment: {PLANNER_CONFIG: /etc/planner/planner.yaml}
    ports: ["127.0.0.1:8080:8080"]
    networks: [store, monitoring]
    secrets: [database_url, admin_token, prometheus_token, alertmanager_token]
    volumes:
      - ./planner:/etc/planner:ro
      - engine:/var/cache/planner
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    <<: *confined
    image: postgres:17 # 18 needs another volume, at another path: see "Upgrade" in the manual.
    user: postgres
    tmpfs: [/tmp, "/var/run/postgresql:mode=1777"]
    environment:
      POSTGRES_USER: planner
      POSTGRES_PASSWORD_FILE: /run/secrets/postgres_password
    networks: [store]
    secrets: [postgres_password]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, since the server that first sets up the database listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=planner]
      interval: 5s
      start_period: 1m

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.13.5 # The line with long-term support.
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=400d
    networks: [monitoring]
    secrets: [prometheus_token]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  alertmanager:
    <<: *confined
    image: prom/alertmanager:v0.35.1
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --cluster.listen-address=
    networks: [monitoring]
    secrets: [alertmanager_token]
    volumes:
      - ./alertmanager:/etc/alertmanager:ro
      - alertmanager:/alertmanager

  grafana:
    <<: *confined
    image: grafana/grafana:13.3.2
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana_password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/planner.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    ports: ["127.0.0.1:3000:3000"]
    networks: [monitoring]
    secrets: [grafana_password]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

networks:
  store: {internal: true}
  monitoring: {}

volumes:
  engine: {}
  postgres: {}
  prometheus: {}
  alertmanager: {}
  grafana: {}

secrets:
  admin_token: {file: secrets/admin_token}
  alertmanager_token: {file: secrets/alertmanager_token}
  database_url: {file: secrets/database_url}
  grafana_password: {file: secrets/grafana_password}
  postgres_password: {file: secrets/postgres_password}
  prometheus_token: {file: secrets/prometheus_token}
