# What the starter's threats are worked out from (docs/reference/library.md). Amounts are in USD.
# Only what stands under `bases`, and each sector's `factor`, is published. All of that is
# second-hand: it was taken from excerpts and transcriptions. The rest is model-labelled.

# A band holds for a yearly revenue `below` its figure. The last holds for any greater one too.
bases:
  - id: public
    name: Publicly known incidents
    description: Grave incidents that became known, as Cyentia counts them. Take it as the high end.
    by_sector: true
    bands:
      - {below: 10_000_000, chance: 0.075, median: 357_000, p95: 9_100_000, cites: Cyentia IRIS 2025}
      - {below: 100_000_000, chance: 0.084, median: 357_000, p95: 9_100_000, cites: Cyentia IRIS 2025}
      - {below: 1_000_000_000, chance: 0.1, median: 467_000, p95: 12_300_000, cites: Cyentia IRIS 2025}
      - {below: 10_000_000_000, chance: 0.151, median: 1_800_000, p95: 61_800_000, cites: Cyentia IRIS 2025}
  - id: claims
    name: Insurance claims
    description: What insured firms claimed. They had passed an insurer's checks, so take it as the low end.
    bands:
      - {below: 25_000_000, rate: 0.0107, mean: 79_000, cites: Coalition 2024}
      - {below: 100_000_000, rate: 0.0399, mean: 139_000, cites: Coalition 2024}
      - {below: 300_000_000, rate: 0.0597, mean: 228_000, cites: Coalition 2024}
      - below: 2_000_000_000
        rate: 0.0597
        mean: 2_000_000
        cites: Coalition 2024 for the rate, NetDiligence 2020-24 for the mean

# The published figures are taken to be those of a firm that has these measures.
common: [mfa, backups, email-filtering]

# What insurers and regulators usually expect, whatever it saves. The most pressing comes first,
# and a prerequisite before what needs it.
basics:
  - {measures: [mfa, backups, email-filtering]}
  - {sectors: [healthcare, financial], measures: [encryption, response-plan, training]}
  - {sectors: [financial], measures: [inventory, patching, edr]}
  - {staff: 250, measures: [response-plan, inventory, patching, edr]}
  - {staff: 250, sectors: [financial], measures: [logging, pentest, mdr]}
  - {staff: 250, sectors: [financial, manufacturing, utilities], measures: [network-map, segmentation]}
  - {staff: 5000, measures: [logging, mdr, admin-accounts, least-privilege, training]}

# `factor` is IRIS 2025's, on the frequency. `tilt` shifts events between threats, and not their sum.
sectors:
  - {id: education, name: Education, factor: 1.6, revenue_per_head: 100_000, tilt: {ransomware: 1.2, supplier: 1.3, payment-fraud: 0.7}}
  - {id: financial, name: Finance and insurance, factor: 1.44, revenue_per_head: 400_000, tilt: {ransomware: 0.7, payment-fraud: 1.4, supplier: 1.3, insider: 1.3, outage: 1.5}}
  - {id: healthcare, name: Healthcare, factor: 1.34, revenue_per_head: 160_000, tilt: {data-breach: 1.4, supplier: 1.3, insider: 1.4, payment-fraud: 0.7}}
  - {id: information, name: Software and media, factor: 1.55, revenue_per_head: 280_000, tilt: {exploit: 1.5, outage: 1.5, ransomware: 0.8, payment-fraud: 0.7}}
  - {id: manufacturing, name: Manufacturing, factor: 1.03, revenue_per_head: 300_000, tilt: {ransomware: 1.4, data-breach: 0.5, outage: 1.2}}
  - {id: professional, name: Professional services, factor: 1.5, revenue_per_head: 190_000, tilt: {account-takeover: 1.2, payment-fraud: 1.3}}
  - {id: public, name: Government, factor: 1.34, revenue_per_head: 170_000, tilt: {data-breach: 1.4, outage: 1.4, payment-fraud: 0.7}}
  - {id: retail, name: Retail, factor: 1.19, revenue_per_head: 260_000, tilt: {exploit: 1.5, outage: 1.2}}
  - {id: transport, name: Transport, factor: 0.78, revenue_per_head: 220_000, tilt: {ransomware: 1.2, outage: 1.4, data-breach: 0.7}}
  - {id: utilities, name: Utilities, factor: 0.62, revenue_per_head: 700_000, tilt: {exploit: 1.3, outage: 1.6, data-breach: 0.7}}
  - {id: other, name: Other, factor: 1, revenue_per_head: 200_000}

# Each event belongs to one threat only. `events` is its part of them, and `size` its relative loss.
threats:
  - id: ransomware
    name: Ransomware
    description: Systems are encrypted or data is held for ransom, however the attacker got in.
    events: 0.2
    size: 2.2
    watch: {vendors: [Veeam], products: [ESXi, vCenter Server]}
  - id: account-takeover
    name: Account takeover
    description: Someone reads mail or files with a phished, guessed or stolen sign-in.
    events: 0.22
    size: 0.45
  - id: payment-fraud
    name: Payment fraud
    description: A forged or hijacked message sends money to the wrong account.
    events: 0.13
    size: 0.7
  - id: exploit
    name: Exploited system
    description: An intrusion through a flaw in something that faces the internet, with no ransom.
    events: 0.11
    size: 1.1
    watch:
      products: [FortiOS, PAN-OS, Connect Secure, NetScaler, SonicOS, Adaptive Security Appliance]
  - id: data-breach
    name: Exposed data
    description: Records are left open, sent astray, or lost with a device.
    events: 0.14
    size: 0.6
  - id: supplier
    name: Supplier's incident
    description: A provider that holds your data, or has access to your systems, is breached.
    events: 0.11
    size: 0.9
    watch: {vendors: [Kaseya], products: [MOVEit, GoAnywhere, ScreenConnect]}
  - id: insider
    name: Insider misuse
    description: A present or former member of staff steals data or does damage.
    events: 0.05
    size: 0.8
  - id: outage
    name: Outage
    description: A flood of traffic or a faulty change stops a service.
    events: 0.04
    size: 1
