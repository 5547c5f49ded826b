# The daemon's configuration. Paths count from this file's folder. Every key can also come from the
# environment, as PLANNER_LISTEN, PLANNER_TOKEN and so on.
listen: 127.0.0.1:8080
database_url: sqlite:///planner.db

# Without a token, one is generated at the first start and kept in planner.token.
# token: ...

time_limit: 5     # seconds for one solve; then the best plan so far, with its bound
cron: 0 6 * * *   # besides every change and every interval boundary
timezone: UTC

# Read only while the store has no portfolio of that name. Later: planner put portfolio.yaml
portfolios: [portfolio.yaml]

# webhooks:
#   - url: http://127.0.0.1:9000/hook
#     secret: whsec_...   # echo whsec_$(openssl rand -base64 32)
