# docs/operations/monitoring.md says what to do about each alert.
# Every replica reports what is in the store, so those rules take the maximum and alert once.
groups:
  - name: planner-daemon
    rules:
      - alert: PlannerDown
        expr: absent(up{job="planner"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations: {summary: No daemon answers Prometheus.}

      - alert: PlannerReplicaDown
        expr: up{job="planner"} == 0 and on (job) up{job="planner"} == 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} does not answer; another replica does."}

      - alert: PlannerRestarting
        expr: changes(process_start_time_seconds{job=~"planner(-worker)?"}[30m]) > 3
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} started {{ $value }} times in 30 minutes."}

      - alert: PlannerStoreDown
        expr: planner_store_up == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot read its store."}

      - alert: PlannerStoreUnwritable
        expr: planner_store_writable == 0 and planner_store_up == 1
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} can read its store, but not write to it."}

      - alert: PlannerEngineDown
        expr: planner_engine_ready == 0
        for: 10m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot load its engine."}

      - alert: PlannerNoWorkers
        expr: max(planner_workers) == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "Solves are left to workers, but none is alive."}

      - alert: PlannerReloadRefused
        expr: planner_config_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} refused its new configuration."}

      - alert: PlannerRestartNeeded
        expr: planner_config_restart_needed == 1
        for: 1h
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} has a setting that awaits a restart."}

  - name: planner-plans
    rules:
      - alert: PlannerPlanStale
        # A portfolio that is edited without pause is always stale, but its solves go on.
        expr: |
          max by (portfolio) (planner_plan_stale) == 1
          unless time() - max by (portfolio) (planner_plan_solved_timestamp_seconds) < 5 * 60
        for: 10m
        labels: {severity: critical}
        annotations: {summary: "A change to {{ $labels.portfolio }} still awaits its solve."}

      - alert: PlannerPlanOld
        # Long enough for a cron schedule that rests at weekends.
        expr: time() - max by (portfolio) (planner_plan_solved_timestamp_seconds) > 4 * 86400
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.portfolio }} has not been solved for four days."}

      - alert: PlannerPlanInfeasible
        expr: max by (portfolio) (planner_plan_feasible) == 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.portfolio }} has no admissible plan."}

      - alert: PlannerSolvesFailing
        expr: max by (portfolio) (planner_consecutive_solve_failures) >= 3
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $value }} solves of {{ $labels.portfolio }} failed in a row."}

      - alert: PlannerClockBehind
        expr: max by (portfolio) (planner_clock_behind) == 1
        for: 10m
        labels: {severity: critical}
        annotations: {summary: "The clock shows a time that {{ $labels.portfolio }} has left behind."}

  - name: planner-webhooks
    rules:
      - alert: PlannerWebhookBacklog
        expr: time() - max by (webhook) (planner_webhook_oldest_timestamp_seconds) > 15 * 60
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "A message has waited {{ humanizeDuration $value }} for {{ $labels.webhook }}."

      - alert: PlannerWebhookDisabled
        expr: max by (webhook) (planner_webhook_enabled) == 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "Nothing is being sent to {{ $labels.webhook }}."}

  - name: planner-feeds
    rules:
      - alert: PlannerFeedFailing
        expr: max by (portfolio, feed) (planner_feed_consecutive_failures) >= 3
        for: 1h
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.feed }} keeps failing for {{ $labels.portfolio }}."}

      - alert: PlannerFeedStale
        # Alertmanager is silent whenever all is well.
        expr: |
          time() - max by (portfolio, feed) (
            planner_feed_success_timestamp_seconds{feed!="alertmanager"}
          ) > 2 * 86400
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.portfolio }} got no {{ $labels.feed }} for two days."}

      - alert: PlannerFeedFrozen
        # EPSS is published daily; KEV only when there is something to add.
        expr: |
          (
            time() - max by (portfolio, feed) (planner_feed_changed_timestamp_seconds{feed="epss"})
              > 4 * 86400
            or
            time() - max by (portfolio, feed) (planner_feed_changed_timestamp_seconds{feed="kev"})
              > 30 * 86400
          )
          and time() - max by (portfolio, feed) (planner_feed_success_timestamp_seconds) <= 2 * 86400
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.feed }} reaches {{ $labels.portfolio }}, but says nothing new."
