# /etc/planner/planner.yaml; docs/reference/configuration.md has every key.
# The unit can write only to /var/lib/planner. Apply edits with: systemctl reload planner
listen: 127.0.0.1:8080
database_url: sqlite:////var/lib/planner/planner.db
token_file: /var/lib/planner/planner.token  # generated at the first start
