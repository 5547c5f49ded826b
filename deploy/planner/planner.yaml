# The daemon's configuration under compose.yaml; docs/reference/configuration.md has every key.
# Apply edits with: docker compose exec planner sh -c 'kill -HUP 1'
public_url: http://127.0.0.1:8080
database_url_file: /run/secrets/database_url
token_file: /run/secrets/admin_token
tokens:
  - {name: prometheus, token_file: /run/secrets/prometheus_token, read_only: true}
  - {name: alertmanager, token_file: /run/secrets/alertmanager_token}
protect_metrics: true
