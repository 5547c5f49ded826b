route:
  receiver: operators
  group_by: [alertname, portfolio, webhook]
  group_wait: 30s
  routes:
    # An alert labelled `signal: threat` makes the threats likelier that watch its other labels.
    - matchers: ['signal="threat"']
      receiver: planner
      continue: true
    - receiver: operators

receivers:
  # Nobody is told of any alert until you add email_configs, slack_configs or the like here.
  - name: operators

  - name: planner
    webhook_configs:
      # `example` is the portfolio's name. Each further portfolio needs an entry of its own.
      - url: http://planner:8080/api/v1/portfolios/example/feeds/alertmanager
        max_alerts: 5000
        http_config:
          authorization: {credentials_file: /run/secrets/alertmanager_token}

# One cause, one message.
inhibit_rules:
  - source_matchers: ['alertname=~"PlannerStoreUnwritable|PlannerNoWorkers"']
    target_matchers: ['alertname=~"PlannerPlanStale|PlannerPlanOld"']
  - source_matchers: ['alertname="PlannerSolvesFailing"']
    target_matchers: ['alertname=~"PlannerPlanStale|PlannerPlanOld"']
    equal: [portfolio]
  - source_matchers: ['alertname="PlannerWebhookDisabled"']
    target_matchers: ['alertname="PlannerWebhookBacklog"']
    equal: [webhook]
  - source_matchers: ['alertname="PlannerFeedFailing"']
    target_matchers: ['alertname=~"PlannerFeedStale|PlannerFeedFrozen"']
    equal: [portfolio, feed]
