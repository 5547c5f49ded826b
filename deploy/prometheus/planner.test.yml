# promtool test rules planner.test.yml
# Time starts at 0, so a timestamp that stays 0 ages, and `0+60xN` keeps up with the clock.
rule_files: [planner.rules.yml]
evaluation_interval: 1m

tests:
  - name: one of two replicas goes, and then the other
    interval: 1m
    input_series:
      - {series: 'up{job="planner", instance="a"}', values: 1x4 0x40}
      - {series: 'up{job="planner", instance="b"}', values: 1x19 0x25}
      - {series: 'up{job="other", instance="c"}', values: 1x45}
    alert_rule_test:
      - {alertname: PlannerReplicaDown, eval_time: 14m}
      - alertname: PlannerReplicaDown
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, job: planner, instance: a}
            exp_annotations: {summary: a does not answer; another replica does.}
      - {alertname: PlannerDown, eval_time: 21m}
      - alertname: PlannerDown
        eval_time: 22m
        exp_alerts: &down
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No daemon answers Prometheus.}
      - {alertname: PlannerReplicaDown, eval_time: 40m}

  - name: the daemon is not even a target
    alert_rule_test:
      - {alertname: PlannerDown, eval_time: 2m, exp_alerts: *down}

  - name: an upgrade is one restart, and a crash loop is many
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="planner", instance="a"}', values: 1x5 2x20 3+1x5}
    alert_rule_test:
      - {alertname: PlannerRestarting, eval_time: 25m}
      - alertname: PlannerRestarting
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, job: planner, instance: a}
            exp_annotations: {summary: a started 5 times in 30 minutes.}

  - name: the store restarts, is down, and comes back full
    interval: 1m
    input_series:
      - {series: 'planner_store_up{instance="a"}', values: 1 0 1 1 1 0x4 1x9}
      - {series: 'planner_store_writable{instance="a"}', values: 1 0 1 1 1 0x14}
    alert_rule_test:
      - {alertname: PlannerStoreDown, eval_time: 1m}
      - alertname: PlannerStoreDown
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: a cannot read its store.}
      - {alertname: PlannerStoreUnwritable, eval_time: 9m}
      - {alertname: PlannerStoreDown, eval_time: 12m}
      - alertname: PlannerStoreUnwritable
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "a can read its store, but not write to it."}

  - name: one engine compiles, and one never loads
    interval: 1m
    input_series:
      - {series: 'planner_engine_ready{instance="a"}', values: 0x3 1x10}
      - {series: 'planner_engine_ready{instance="b"}', values: 0x14}
    alert_rule_test:
      - {alertname: PlannerEngineDown, eval_time: 3m}
      - alertname: PlannerEngineDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: critical, instance: b}
            exp_annotations: {summary: b cannot load its engine.}

  - name: the only worker restarts, and later dies
    interval: 1m
    input_series:
      - {series: 'planner_workers{instance="a"}', values: 1 0 0 1x6 0x9}
      - {series: 'planner_workers{instance="b"}', values: 1 0 0 1x6 0x9}
    alert_rule_test:
      - {alertname: PlannerNoWorkers, eval_time: 2m}
      - alertname: PlannerNoWorkers
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "Solves are left to workers, but none is alive."}

  - name: a bad configuration is mended by one that needs a restart
    interval: 1m
    input_series:
      - {series: 'planner_config_last_reload_successful{instance="a"}', values: 1 0x8 1x70}
      - {series: 'planner_config_restart_needed{instance="a"}', values: 0x9 1x70}
    alert_rule_test:
      - alertname: PlannerReloadRefused
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: a refused its new configuration.}
      - {alertname: PlannerReloadRefused, eval_time: 10m}
      - {alertname: PlannerRestartNeeded, eval_time: 69m}
      - alertname: PlannerRestartNeeded
        eval_time: 70m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: a has a setting that awaits a restart.}

  - name: stuck and never solved portfolios are stale, once each; busy and idle ones are not
    interval: 1m
    input_series:
      - {series: 'planner_plan_stale{portfolio="stuck", instance="a"}', values: 1x30}
      - {series: 'planner_plan_stale{portfolio="stuck", instance="b"}', values: 1x30}
      - {series: 'planner_plan_solved_timestamp_seconds{portfolio="stuck"}', values: 0x30}
      - {series: 'planner_plan_stale{portfolio="new"}', values: 1x30}
      - {series: 'planner_plan_stale{portfolio="busy"}', values: 1x30}
      - {series: 'planner_plan_solved_timestamp_seconds{portfolio="busy"}', values: 0+60x30}
      - {series: 'planner_plan_stale{portfolio="idle"}', values: 0x30}
      - {series: 'planner_plan_solved_timestamp_seconds{portfolio="idle"}', values: 0x30}
    alert_rule_test:
      - {alertname: PlannerPlanStale, eval_time: 9m}
      - alertname: PlannerPlanStale
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical, portfolio: stuck}
            exp_annotations: {summary: A change to stuck still awaits its solve.}
          - exp_labels: {severity: critical, portfolio: new}
            exp_annotations: {summary: A change to new still awaits its solve.}

  - name: a weekend without a solve is usual, and five days are not
    interval: 1m
    input_series:
      - {series: 'planner_plan_solved_timestamp_seconds{portfolio="a"}', values: -259200x20}
      - {series: 'planner_plan_solved_timestamp_seconds{portfolio="b"}', values: -432000x20}
    alert_rule_test:
      - {alertname: PlannerPlanOld, eval_time: 9m}
      - alertname: PlannerPlanOld
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, portfolio: b}
            exp_annotations: {summary: b has not been solved for four days.}

  - name: an editor passes through an infeasible state, and a cut stays
    interval: 1m
    input_series:
      - {series: 'planner_plan_feasible{portfolio="edited"}', values: 0x10 1x10}
      - {series: 'planner_plan_feasible{portfolio="cut"}', values: 0x20}
    alert_rule_test:
      - {alertname: PlannerPlanInfeasible, eval_time: 10m}
      - alertname: PlannerPlanInfeasible
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, portfolio: cut}
            exp_annotations: {summary: cut has no admissible plan.}

  - name: one solve fails twice, and another for good
    interval: 1m
    input_series:
      - {series: 'planner_consecutive_solve_failures{portfolio="a"}', values: 2x10}
      - {series: 'planner_consecutive_solve_failures{portfolio="b"}', values: 0+1x10}
    alert_rule_test:
      - {alertname: PlannerSolvesFailing, eval_time: 4m}
      - alertname: PlannerSolvesFailing
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, portfolio: b}
            exp_annotations: {summary: 5 solves of b failed in a row.}

  - name: the clock is wrong for a moment, and then for good
    interval: 1m
    input_series:
      - {series: 'planner_clock_behind{portfolio="a"}', values: 1x4 0x4 1x11}
    alert_rule_test:
      - {alertname: PlannerClockBehind, eval_time: 19m}
      - alertname: PlannerClockBehind
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, portfolio: a}
            exp_annotations: {summary: The clock shows a time that a has left behind.}

  - name: a backlog that moves is no trouble, but one that stands is
    interval: 1m
    input_series:
      - {series: 'planner_webhook_oldest_timestamp_seconds{webhook="busy"}', values: 0+60x30}
      - {series: 'planner_webhook_oldest_timestamp_seconds{webhook="gone"}', values: 0x24 stale}
      - {series: 'planner_webhook_enabled{webhook="busy"}', values: 1x30}
      - {series: 'planner_webhook_enabled{webhook="gone"}', values: 0x24 1x5}
    alert_rule_test:
      - {alertname: PlannerWebhookBacklog, eval_time: 15m}
      - alertname: PlannerWebhookBacklog
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, webhook: gone}
            exp_annotations: {summary: A message has waited 20m 0s for gone.}
      - alertname: PlannerWebhookDisabled
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, webhook: gone}
            exp_annotations: {summary: Nothing is being sent to gone.}
      - {alertname: PlannerWebhookBacklog, eval_time: 26m}
      - {alertname: PlannerWebhookDisabled, eval_time: 26m}

  - name: a source is away for half an hour, and another for good
    interval: 1m
    input_series:
      - {series: 'planner_feed_consecutive_failures{portfolio="a", feed="kev"}', values: 5x30 0x30}
      - {series: 'planner_feed_consecutive_failures{portfolio="a", feed="epss"}', values: 5x61}
    alert_rule_test:
      - {alertname: PlannerFeedFailing, eval_time: 30m}
      - alertname: PlannerFeedFailing
        eval_time: 60m
        exp_alerts:
          - exp_labels: {severity: warning, portfolio: a, feed: epss}
            exp_annotations: {summary: epss keeps failing for a.}

  - name: a's KEV stopped 40 days ago and its alerts are quiet; b's feeds stood still for a week
    interval: 1m
    input_series:
      - series: planner_feed_success_timestamp_seconds{portfolio="a", feed="kev"}
        values: &forty_days -3456000x10
      - series: planner_feed_changed_timestamp_seconds{portfolio="a", feed="kev"}
        values: *forty_days
      - series: planner_feed_success_timestamp_seconds{portfolio="a", feed="alertmanager"}
        values: *forty_days
      - series: planner_feed_success_timestamp_seconds{portfolio="b", feed="kev"}
        values: 0x10
      - series: planner_feed_changed_timestamp_seconds{portfolio="b", feed="kev"}
        values: &a_week -604800x10
      - series: planner_feed_success_timestamp_seconds{portfolio="b", feed="epss"}
        values: 0x10
      - series: planner_feed_changed_timestamp_seconds{portfolio="b", feed="epss"}
        values: *a_week
      - series: planner_feed_success_timestamp_seconds{portfolio="c", feed="kev"}
        values: 0x10
      - series: planner_feed_changed_timestamp_seconds{portfolio="c", feed="kev"}
        values: *forty_days
    alert_rule_test:
      - {alertname: PlannerFeedStale, eval_time: 9m}
      - {alertname: PlannerFeedFrozen, eval_time: 9m}
      - alertname: PlannerFeedStale
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, portfolio: a, feed: kev}
            exp_annotations: {summary: a got no kev for two days.}
      - alertname: PlannerFeedFrozen
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, portfolio: b, feed: epss}
            exp_annotations: {summary: "epss reaches b, but says nothing new."}
          - exp_labels: {severity: warning, portfolio: c, feed: kev}
            exp_annotations: {summary: "kev reaches c, but says nothing new."}
