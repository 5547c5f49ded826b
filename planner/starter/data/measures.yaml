# The starter's measures (docs/reference/library.md). Every figure is a model-labelled starting
# point for 100 staff. A pair is a low and a high: nine cases in ten lie between them.
#
#   build, run   cash in USD, once and each year. A build from 0 is mostly the team's own time
#   grows        what the cash grows with: people, systems, organisation or shifts
#   days, weeks  the team's person-days, and the time until it is in place
#   stops        shares in percent. They are small, since they multiply and measures overlap
#   evidence     a published finding that the shares were set beside
#   cpg, csf     CISA's Cybersecurity Performance Goals 2.0, and NIST CSF 2.0's subcategories

Sign-in and access:
  - id: mfa
    name: Multi-factor authentication
    description: A second factor for mail, remote access and every administrator.
    cpg: [3.F]
    csf: [PR.AA-03]
    figures: {grows: people, build: [1000, 6000], run: [1500, 7000], days: [5, 16], weeks: [3, 10]}
    stops: {account-takeover: [35, 85], ransomware: [10, 48], payment-fraud: [12, 55], exploit: [2, 20], data-breach: [1, 15]}
    evidence: about 29% fewer events where it is broadly deployed (Marsh McLennan 2023)
  - id: passkeys
    name: Passkeys or security keys
    description: Sign-in that a false page cannot relay, in place of codes and prompts.
    cpg: [3.F]
    csf: [PR.AA-03]
    requires: [mfa]
    figures: {grows: people, build: [3000, 12000], run: [500, 2500], days: [6, 20], weeks: [5, 14]}
    stops: {account-takeover: [20, 70], ransomware: [1, 14], payment-fraud: [4, 30]}
  - id: default-passwords
    name: Default passwords changed
    description: No device or service keeps the password that it came with.
    cpg: [3.A]
    csf: [PR.AA-01]
    figures: {grows: systems, build: [0, 300], days: [1, 4], weeks: [1, 4]}
    stops: {exploit: [2, 16], ransomware: [0.5, 6]}
  - id: password-manager
    name: Password manager
    description: Long passwords that are never shared or used twice, service accounts included.
    cpg: [3.B, 3.C]
    csf: [PR.AA-01]
    figures: {grows: people, build: [0, 1500], run: [2500, 7000], days: [3, 9], weeks: [2, 8]}
    stops: {account-takeover: [4, 30], ransomware: [0.5, 9], insider: [1, 10]}
  - id: leavers
    name: Access ended when staff leave
    description: A checklist closes every account on a person's last day.
    cpg: [3.D]
    csf: [PR.AA-01, GV.RR-04]
    figures: {grows: systems, build: [0, 300], days: [1.5, 5], weeks: [1, 4]}
    stops: {insider: [8, 38], account-takeover: [1, 9]}
  - id: sign-in-alerts
    name: Lockout and sign-in alerts
    description: Repeated failures block the attempt, and someone hears of it.
    cpg: [3.E]
    csf: [DE.CM-03, PR.AA-03]
    figures: {grows: systems, build: [0, 400], days: [1, 4], weeks: [1, 4]}
    stops: {account-takeover: [2, 18], ransomware: [0.3, 4]}
  - id: admin-accounts
    name: Separate administrator accounts
    description: Nobody reads mail or browses with administrator rights.
    cpg: [3.G]
    csf: [PR.AA-05]
    figures: {grows: systems, build: [0, 500], days: [2, 8], weeks: [2, 6]}
    stops: {ransomware: [2, 16], account-takeover: [1, 10], exploit: [1, 10]}
  - id: least-privilege
    name: Least privilege, with reviews
    description: People reach only what their work needs, and owners confirm it each year.
    cpg: [3.H]
    csf: [PR.AA-05]
    requires: [admin-accounts]
    reduces: loss
    figures: {grows: systems, build: [1000, 8000], run: [500, 4000], days: [6, 22], weeks: [5, 14]}
    stops: {insider: [8, 42], account-takeover: [2, 18], ransomware: [1, 10], data-breach: [2, 16]}

Mail and people:
  - id: email-filtering
    name: Mail filtering and DMARC
    description: Harmful links and files are stopped, and nobody else can send as your domain.
    cpg: [3.L]
    csf: [PR.DS-02, DE.CM-09]
    figures: {grows: people, build: [300, 2500], run: [1500, 5000], days: [2, 7], weeks: [2, 6]}
    stops: {account-takeover: [6, 35], payment-fraud: [6, 35], ransomware: [2, 15]}
  - id: training
    name: Awareness training
    description: Short yearly lessons, and an easy way to report what looks wrong.
    cpg: [3.J]
    csf: [PR.AT-01, PR.AT-02]
    figures: {grows: people, build: [0, 1000], run: [1500, 3500], days: [2, 6], weeks: [2, 6]}
    stops: {account-takeover: [0.3, 10], payment-fraud: [0.5, 14], ransomware: [0.1, 4], data-breach: [0.3, 10]}
    evidence: little or no effect on phishing in a randomised trial (Ho et al. 2025)
  - id: payment-checks
    name: Call-backs before payments
    description: New bank details are confirmed on a known number, and two people approve large sums.
    csf: [PR.AT-02, GV.PO-01]
    figures: {grows: organisation, build: [0, 300], days: [1, 3], weeks: [1, 4]}
    stops: {payment-fraud: [25, 75]}

Devices and networks:
  - id: inventory
    name: Asset inventory
    description: A current list of devices, software and cloud services, with their owners.
    cpg: [2.A]
    csf: [ID.AM-01, ID.AM-02]
    figures: {grows: systems, build: [0, 2000], run: [400, 2500], days: [2, 7], weeks: [2, 7]}
    stops: {exploit: [1, 12], data-breach: [1, 9]}
  - id: exposure
    name: Exposed services closed
    description: No remote desktop or management page faces the internet, and what must is updated first.
    cpg: [3.S]
    csf: [PR.IR-01]
    figures: {grows: systems, build: [0, 1500], days: [2, 8], weeks: [1, 5]}
    stops: {exploit: [10, 48], ransomware: [4, 25]}
    evidence: attack surface ranks first among the controls studied (Woods and Seymour 2024)
  - id: patching
    name: Severe flaws patched in a week
    description: Regular scans, with known exploited flaws fixed first.
    cpg: [2.B]
    csf: [ID.RA-01, PR.PS-02]
    requires: [inventory]
    figures: {grows: systems, build: [1000, 6000], run: [2000, 8000], days: [4, 13], weeks: [3, 9]}
    stops: {exploit: [25, 72], ransomware: [8, 42]}
    evidence: half as many events, not adjusted for other controls (Marsh McLennan 2023)
  - id: macros
    name: Macros and autorun off
    description: Documents and drives run no code unless it has been allowed.
    cpg: [3.M]
    csf: [PR.PS-01]
    figures: {grows: systems, build: [0, 200], days: [0.7, 3], weeks: [1, 3]}
    stops: {ransomware: [0.5, 7]}
  - id: hardening
    name: Enforced secure settings
    description: A tool sets each device to a secure baseline, and keeps it there.
    cpg: [3.N]
    csf: [PR.PS-01]
    requires: [inventory]
    figures: {grows: systems, build: [1500, 8000], run: [2000, 8000], days: [6, 20], weeks: [4, 12]}
    stops: {ransomware: [2, 22], exploit: [3, 28], data-breach: [1, 12]}
    evidence: almost six times fewer events, which is surely confounded (Marsh McLennan 2023)
  - id: change-control
    name: Change control
    description: Changes are tested, approved and recorded, and can be undone.
    cpg: [3.N]
    csf: [ID.RA-07]
    figures: {grows: systems, build: [0, 2000], run: [300, 2500], days: [4, 14], weeks: [3, 10]}
    stops: {outage: [8, 40], data-breach: [1, 14]}
  - id: allow-listing
    name: Approved software only
    description: New hardware and software need approval, and other programs do not run.
    cpg: [3.P]
    csf: [PR.PS-05, ID.RA-09]
    requires: [inventory]
    figures: {grows: people, build: [2000, 9000], run: [3000, 9000], days: [10, 32], weeks: [6, 16]}
    stops: {ransomware: [2, 20], exploit: [1, 10], supplier: [0.5, 7]}
  - id: device-control
    name: Unknown devices blocked
    description: Only known drives and machines can be connected.
    cpg: [3.R]
    csf: [PR.IR-01, PR.DS-01]
    requires: [inventory]
    figures: {grows: systems, build: [1500, 9000], run: [500, 3000], days: [4, 14], weeks: [3, 10]}
    stops: {insider: [3, 22], data-breach: [1, 9], ransomware: [0.1, 3]}
  - id: network-map
    name: Network map
    description: A current drawing of the networks, and of what passes between them.
    cpg: [2.E]
    csf: [ID.AM-03]
    reduces: loss
    figures: {grows: systems, build: [0, 1000], days: [2, 6], weeks: [1, 4]}
    stops: {outage: [0.5, 8], ransomware: [0.1, 3]}
  - id: segmentation
    name: Network segmentation
    description: Servers, offices, guests and machinery are kept apart, so an intruder reaches less.
    cpg: [3.I]
    csf: [PR.IR-01]
    requires: [network-map]
    reduces: loss
    figures: {grows: systems, build: [6000, 28000], run: [800, 4000], days: [8, 28], weeks: [6, 16]}
    stops: {ransomware: [6, 44], exploit: [6, 42], supplier: [1, 12], outage: [1, 12]}
  - id: web-protection
    name: Web firewall and flood protection
    description: A service in front of public sites absorbs floods and filters attacks.
    cpg: [3.S]
    csf: [PR.IR-01, PR.IR-04]
    figures: {grows: systems, build: [500, 4000], run: [1500, 9000], days: [2, 8], weeks: [2, 6]}
    stops: {outage: [12, 52], exploit: [3, 24]}

Data:
  - id: backups
    name: Offline, tested backups
    description: Copies that an intruder cannot change, and a restore that has been rehearsed.
    cpg: [3.O]
    csf: [PR.DS-11, RC.RP-03]
    reduces: loss
    figures: {grows: systems, build: [800, 7000], run: [2000, 8000], days: [4, 12], weeks: [3, 9]}
    stops: {ransomware: [22, 62], outage: [5, 35], insider: [1, 12]}
    evidence: half the median cost of recovery, in a vendor's survey (Sophos 2023)
  - id: encryption
    name: Encrypted devices and traffic
    description: A lost laptop or an overheard connection gives nothing away.
    cpg: [3.K]
    csf: [PR.DS-01, PR.DS-02]
    figures: {grows: systems, build: [0, 2500], days: [2, 9], weeks: [2, 7]}
    stops: {data-breach: [10, 42]}
  - id: cloud-checks
    name: Cloud configuration checks
    description: Open storage and careless sharing are found and closed.
    csf: [PR.PS-01, DE.CM-09]
    figures: {grows: systems, build: [500, 3000], run: [1200, 6000], days: [3, 9], weeks: [2, 6]}
    stops: {data-breach: [8, 40], account-takeover: [1, 10]}
  - id: retention
    name: Old data deleted
    description: Records are kept no longer than they are needed, so there is less to lose.
    csf: [ID.AM-07, ID.AM-08]
    reduces: loss
    figures: {grows: systems, build: [1000, 8000], run: [400, 3000], days: [6, 22], weeks: [5, 14]}
    stops: {data-breach: [3, 26], exploit: [0.5, 9], supplier: [0.5, 7], insider: [0.5, 9]}

Detection:
  - id: edr
    name: Endpoint detection
    description: An agent on each computer stops harmful behaviour, and raises an alert.
    cpg: [4.A]
    csf: [DE.CM-09]
    figures: {grows: people, build: [800, 4000], run: [3000, 8000], days: [3, 10], weeks: [3, 8]}
    stops: {ransomware: [8, 50], exploit: [4, 34], account-takeover: [1, 12]}
  - id: logging
    name: Central logs
    description: Logs are kept for a year where an intruder cannot erase them.
    cpg: [3.Q]
    csf: [PR.PS-04]
    reduces: loss
    figures: {grows: systems, build: [1000, 7000], run: [2000, 10000], days: [4, 15], weeks: [3, 9]}
    stops: {exploit: [2, 18], account-takeover: [3, 24], insider: [2, 20], ransomware: [0.5, 7], data-breach: [1, 14]}
  - id: mdr
    name: Managed detection and response
    description: A provider watches the alerts day and night, and contains what it finds.
    cpg: [4.B]
    csf: [DE.AE-02, DE.AE-08, RS.MI-01]
    requires: [edr]
    excludes: [soc]
    reduces: loss
    figures: {grows: systems, build: [1000, 5000], run: [8000, 22000], days: [2, 8], weeks: [2, 7]}
    stops: {ransomware: [8, 46], exploit: [6, 40], account-takeover: [5, 36], insider: [1, 12], supplier: [1, 10]}
  - id: soc
    name: Own security operations centre
    description: Your own analysts watch in shifts, day and night. The cost includes their pay.
    cpg: [4.B]
    csf: [DE.AE-02, DE.AE-08, RS.MI-01]
    requires: [edr, logging]
    excludes: [mdr]
    reduces: loss
    figures: {grows: shifts, build: [100000, 400000], run: [600000, 1400000], days: [20, 60], weeks: [12, 26]}
    stops: {ransomware: [9, 50], exploit: [8, 44], account-takeover: [6, 40], insider: [5, 32], supplier: [1, 14], payment-fraud: [1, 14]}

Response:
  - id: response-plan
    name: Rehearsed response plan
    description: Who decides what in an incident is written down, and practised each year.
    cpg: [1.C]
    csf: [ID.IM-04, RS.MA-01]
    reduces: loss
    figures: {grows: organisation, build: [0, 600], days: [3, 8], weeks: [2, 6]}
    stops: {ransomware: [2, 15], exploit: [2, 14], account-takeover: [1, 12], payment-fraud: [2, 16], data-breach: [1, 12], supplier: [1, 10], outage: [1, 12]}
  - id: notification
    name: Incident contacts and notices
    description: Whom to tell and by when, from the bank to the regulator, with a way to talk if mail is down.
    cpg: [5.A, 5.B]
    csf: [RS.CO-02, RS.CO-03, RC.CO-04]
    requires: [response-plan]
    reduces: loss
    figures: {grows: organisation, build: [0, 1200], days: [1, 4], weeks: [1, 4]}
    stops: {data-breach: [1, 10], payment-fraud: [2, 18], supplier: [0.5, 7], ransomware: [0.2, 4]}
  - id: recovery-plan
    name: Rehearsed recovery plan
    description: The order in which services come back, and how work goes on until then.
    cpg: [6.A]
    csf: [RC.RP-01, RC.RP-02]
    requires: [backups]
    reduces: loss
    figures: {grows: organisation, build: [1000, 8000], run: [500, 3500], days: [4, 14], weeks: [3, 10]}
    stops: {ransomware: [2, 18], outage: [6, 34], supplier: [2, 18]}

Governance and suppliers:
  - id: ownership
    name: A named security lead
    description: One person answers for security, and everyone's part is written down.
    cpg: [1.A]
    csf: [GV.RR-02]
    figures: {grows: organisation, build: [0, 200], days: [0.7, 2.5], weeks: [1, 3]}
    stops: {ransomware: [0.1, 3], account-takeover: [0.1, 3], exploit: [0.1, 3], data-breach: [0.1, 3]}
  - id: oversight
    name: Policies reviewed by management
    description: Leaders look at the risks, the rules and the progress at least once a year.
    cpg: [1.B]
    csf: [GV.OV-01, GV.PO-02]
    requires: [ownership]
    figures: {grows: organisation, build: [0, 2500], days: [3, 9], weeks: [3, 8]}
    stops: {ransomware: [0.1, 3], data-breach: [0.3, 6], insider: [0.3, 7], supplier: [0.3, 6]}
  - id: supplier-terms
    name: Security terms for suppliers
    description: Contracts oblige suppliers to report incidents and flaws promptly.
    cpg: [1.D]
    csf: [GV.SC-05]
    reduces: loss
    figures: {grows: organisation, build: [800, 6000], days: [2, 9], weeks: [4, 12]}
    stops: {supplier: [2, 22]}
  - id: provider-access
    name: Providers' access limited
    description: Service providers are vetted, and their access is narrow, timed and logged.
    cpg: [1.E]
    csf: [GV.SC-07, DE.CM-06]
    figures: {grows: organisation, build: [500, 4000], run: [500, 3500], days: [3, 10], weeks: [3, 9]}
    stops: {supplier: [4, 30], ransomware: [0.5, 7]}
  - id: pentest
    name: Yearly penetration test
    description: Outsiders try the defences each year, and what they find is fixed.
    cpg: [2.C]
    csf: [ID.IM-02]
    requires: [patching]
    figures: {grows: organisation, build: [0, 2000], run: [7000, 22000], days: [3, 10], weeks: [3, 7]}
    stops: {exploit: [4, 28], ransomware: [1, 11], data-breach: [1, 14]}
  - id: disclosure
    name: A way to report flaws
    description: A public address at which finders of a flaw get an answer.
    cpg: [2.D]
    csf: [ID.RA-08]
    figures: {grows: organisation, build: [0, 300], run: [200, 1500], days: [1, 4], weeks: [1, 3]}
    stops: {exploit: [0.1, 3], data-breach: [0.1, 4]}
