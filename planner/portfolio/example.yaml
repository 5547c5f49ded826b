# A small security team's portfolio, to try the planner on and to edit into your own.
# Every figure is a model-labelled illustration. No date here goes stale: the budget recurs, and
# what is unspent lapses at each year's end.
name: example
currency: USD
calendar: {interval: month, horizon: 12, timezone: UTC, fiscal_year_start: 01-01}
commit: auto          # or manual: a run starts only if someone approved it
carry_unspent: false
value_horizon: 3 years # count what a measure brings and costs for this long
confidence: 0.8       # where costs and times are ranges, fit the budget with this chance
min_improvement: 0.01 # keep the published plan unless another is over 1% better
resources: {engineering: 15} # person-days in each month

budget:
  - {id: monthly, date: 2025-01-01, amount: 7000, every: 1 month}

threats:
  - id: ransomware
    name: Ransomware
    frequency: {min: 0.02, likely: 0.12, max: 0.4} # a year. Any estimate may be a range
    loss: {low: 200000, high: 4000000} # nine events in ten cost between these
  - {id: phishing, name: Stolen credentials, frequency: 2, loss: {low: 5000, high: 150000}}
  - id: exploit
    name: Exploited edge device
    frequency: {min: 0.1, likely: 0.4, max: 1.3}
    loss: {low: 20000, high: 900000}
    watch: {vendors: [Fortinet, Ivanti]}
  - {id: leak, name: Exposed cloud data, frequency: 0.25, loss: 400000}

measures:
  - id: mail-filter
    name: Mail filtering
    status: active # already in place: it protects, and costs only its upkeep
    run_cost: 3600
    mitigates: {phishing: 0.3}
  - id: passkeys
    name: Passkeys for all staff
    duration: 2 months
    build_cost: 9000
    run_cost: 2400
    effort: {engineering: 14}
    mitigates: {phishing: 0.7, ransomware: 0.15}
  - id: backups
    name: Offline backups
    duration: 2 months
    build_cost: 12000 # or a range, such as {low: 9000, high: 16000}
    run_cost: 4800
    effort: {engineering: 10}
    mitigates: {ransomware: {min: 0.2, likely: 0.45, max: 0.7}}
  - id: inventory
    name: Asset inventory
    duration: 1 month
    build_cost: 2500
    run_cost: 1200
    effort: {engineering: 8}
    mitigates: {leak: 0.1}
  - id: patching
    name: Patching within a week
    duration: 2 months
    build_cost: 4000
    run_cost: 6000
    effort: {engineering: 12}
    mitigates: {exploit: 0.55, ransomware: 0.1}
    requires: [inventory]
  - id: edr
    name: Endpoint detection, run in-house
    duration: 3 months
    build_cost: 18000
    run_cost: 9600
    effort: {engineering: 24}
    mitigates: {ransomware: 0.4, exploit: 0.2}
  - id: mdr
    name: Managed detection and response
    duration: 1 month
    build_cost: 6000
    run_cost: 42000
    effort: {engineering: 4}
    mitigates: {ransomware: 0.5, exploit: 0.3, phishing: 0.2}
    excludes: [edr]
  - id: cloud-checks
    name: Cloud configuration checks
    duration: 1 month
    build_cost: 5000
    run_cost: 3600
    effort: {engineering: 6}
    mitigates: {leak: {low: 0.3, high: 0.7}}
  - id: pentest
    name: Penetration test
    duration: 1 month
    build_cost: 6500
    effort: {engineering: 3}
    every: 12 months # a duty: it is planned whether or not it pays
    mitigates: {exploit: 0.1, leak: 0.1}
