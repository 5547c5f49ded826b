"""What tables mean: their kinds, their links, other tools' files, and merging."""

import csv

import pytest

from planner.portfolio import parse_portfolio
from planner.spreadsheets import RefusedSheetsError
from tests.spreadsheets.files import column, faults, imported, items, notes, workbook

THREATS = "id,name,frequency,loss\nphish,Phishing,12,500\nransom,Ransomware,0.1,90000"
CONTROLS = "id,name,build_cost\nmfa,Strong sign-in,100\nedr,Detection,200"
SHARES = [{"phish": 0.6, "ransom": 0.2}, {"ransom": 0.4}]


@pytest.mark.parametrize(
    "files",
    [
        [CONTROLS, "measure,threat,share\nmfa,phish,60%\nMFA,Ransomware,20%\nDetection,ransom,0.4"],
        [CONTROLS, "Control,Phishing,Ransomware\nmfa,60%,20%\nedr,-,40%"],
        [CONTROLS, "Threat,mfa,edr\nphish,60%,\nransom,20%,40%"],
        [CONTROLS, "Control,Risk,Effectiveness\nmfa,phish,60%\n,ransom,20%\nedr,ransom,40%"],
        ['id,cost,mitigates\nmfa,100,"phish: 60%, ransom=0.2"\nedr,200,Ransomware (40%)'],
        ["id,cost,mitigates.phish,Mitigates: ransom (%)\nmfa,100,0.6,20\nedr,200,,40"],
        ["id,cost,threat,share\nmfa,100,phish,0.6\nedr,200,ransom,0.4\nmfa,100,ransom,0.2"],
        ["id,cost,mitigates,share\nmfa,100,phish,0.6\nmfa,,ransom,0.2\nedr,200,ransom,0.4"],
    ],
)
def test_a_control_that_serves_several_risks_is_one_measure_paid_once(files):
    measures = items("measures", *reversed(files), THREATS)
    assert [(m["id"], m["build_cost"]) for m in measures] == [("mfa", 100), ("edr", 200)]
    assert [m["mitigates"] for m in measures] == SHARES


def test_a_risk_register_gives_threats_measures_and_shares():
    found = imported(
        "Risk,Rate (per month),Low,High,Control,Annual cost,Reduction\n"
        "Phishing,2,100,900,Passkeys,50,60%\n"
        "Phishing,2,100,900,Training,20,10%\n"
        "Theft,0.5,200,800,Passkeys,50,5%"
    ).document
    assert [(t["id"], t["frequency"], t["loss"]["high"]) for t in found["threats"]] == [
        ("phishing", 24, 900),
        ("theft", 6, 800),
    ]
    assert [(m["id"], m["run_cost"], m["mitigates"]) for m in found["measures"]] == [
        ("passkeys", 50, {"phishing": 0.6, "theft": 0.05}),
        ("training", 20, {"phishing": 0.1}),
    ]


def test_tables_are_told_by_their_headers_in_any_file_or_sheet():
    budget = (
        "Name,Date,Amount,Frequency\nBase,2027-1-1,900,quarterly\n"
        "Cut,2027-2-1,(50),\nCut,2027-3-1,-50,once"
    )
    rules = "id,duration (weeks),depends on,lasts\nedr,3,Strong sign-in,2 years"
    stacked = f"Controls\n{CONTROLS}\n\nRisks\n{THREATS}\n\n{budget}\n\n{rules}"
    sheets = {
        f"S{n}": list(csv.reader(t.splitlines()))
        for n, t in enumerate((rules, budget, THREATS, CONTROLS))
    }
    found = imported(stacked).document
    assert [(line["id"], line["amount"], line.get("every")) for line in found["budget"]] == [
        ("base", 900, "1 quarter"),
        ("cut-2027-02-01", -50, None),
        ("cut-2027-03-01", -50, None),
    ]
    assert found["measures"][1] == {
        "id": "edr",
        "name": "Detection",
        "build_cost": 200,
        "duration": "3 weeks",
        "lasts": "2 years",
        "requires": ["mfa"],
    }
    again = imported(workbook(**sheets)).document
    assert again | {"measures": again["measures"][::-1]} == found
    assert len(parse_portfolio(found).threats) == 2


def test_an_unknown_cost_is_reported_and_never_planned_as_free():
    text = "id,build cost,run cost,colour\na,,,red\nb,Varies,,\nc,on request,,\nd,TBD,40,\ne,0,n/a,"
    found = imported(text)
    assert found.incomplete == ("a", "b", "c")
    planned = [
        m.id for m in parse_portfolio(found.document).measures if m.run_limit and not m.incomplete
    ]
    assert planned == ["e"]
    assert "B3 (row 3, column 'build cost'): 'Varies' is no amount" in notes(text)
    assert "ignored the column 'colour'" in notes(text)
    assert "--map 'bild cost=build_cost'" in faults("id,bild cost,run_cost\na,1,2")
    assert "did you mean 'requires'?" in notes("id,cost,requirs\na,1,b")


def test_all_faults_come_at_once_with_their_cells():
    measures = (
        "id,status,cost,earliest,deadline,requires,mitigates\n"
        "a,maybe,lots,2027-02-30,,,\n"
        "b,,-5,,,,phsh: 0.5\n"
        "c,,5,2027-05-01,2027-04-01,,phish: 1.5\n"
        "d,,5,,,e,\n"
        "e,,5,,,d; zz,\n"
        "e,,6,,,,\n"
        "f,,5,2027-05-01,2027-04-01,,\n"
    )
    with pytest.raises(RefusedSheetsError) as caught:
        imported(measures, "id,frequency,loss\nphish,,5\nfire,often,1", "date,amount\n,5")
    expected = [
        ("a: B2", "must be candidate or active"),
        ("a: C2", "must be an amount such as 12500.50, not 'lots'"),
        ("a: D2", "not a day of the calendar"),
        ("a: C3", "must not be negative"),
        ("a: G3", "unknown threat 'phsh'; did you mean 'phish'?"),
        ("a: row 4", "lies before earliest"),
        ("a: G4", "must be a share from 0 to 1"),
        ("a: F5", "cycle"),
        ("a: F6", "unknown measure 'zz'; the measures include a, b, c"),
        ("a: A7", "duplicate id 'e': row 6 has it too"),
        ("a: row 8", "lies before earliest"),
        ("b: B2", "is empty, but is required"),
        ("b: B3", "must be a number of events a year"),
        ("c: A2", "is empty, but is required"),
    ]
    found = caught.value.faults
    assert [fault.place.split(" (")[0] for fault in found] == [place for place, _ in expected]
    assert all(cause in fault.cause for fault, (_, cause) in zip(found, expected, strict=True))


def test_rows_of_one_measure_must_agree():
    text = "id,cost,threat,share\nmfa,100,a,0.6\nmfa,120,b,0.2"
    assert "B3 (row 3, column 'cost'): 'mfa' has another build_cost in B2" in faults(text)


@pytest.mark.parametrize("cells", ["3,4\nb,5,2", "Rare,High"])
def test_ratings_are_not_taken_for_rates_and_money(cells):
    assert faults(f"risk,likelihood,impact\na,{cells}").count("holds ratings") == 2


def test_ciso_assistants_export_is_read():
    header = (
        "internal_id;ref_id;name;description;reference_control_name;reference_control_ref_id;"
        "category;csf_function;folder;status;start_date;eta;expiry_date;priority;effort;impact;"
        "cost_currency;cost_build_fixed;cost_build_people_days;cost_run_fixed;cost_run_people_days;"
        "cost_amortization_period;owner;labels;evidences;evidence_attachments"
    )
    rows = [
        "u1;K-1;'=Vault;'- rotate keys;;;technical;protect;HQ;to_do;2027-02-01;"
        "2027-03-01;;1;Extra Large;High;€;1500.5;4;200.0;1;3;Kim;;;",
        "u2;K-1;Vault;;;;technical;protect;Lab;active;;;;1;Small;Low;€;900;;50;;1;;;;",
        "u3;;Old proxy;;;;technical;protect;HQ;deprecated;;;;;;;€;1;;;;;;;;",
        "u4;;Badges;;;;physical;protect;HQ;degraded;;;;;;;;;;;;;;;;",
        "u5;;Drills;;;;process;respond;HQ;;;;;;;;;;;;;;;;;",
    ]
    content = "\r\n".join([header, *rows]).encode("utf-8-sig")
    found = imported(content)
    vault, *others = found.document["measures"]
    assert vault == {
        "id": "K-1",
        "name": "=Vault",
        "description": "- rotate keys",
        "owner": "Kim",
        "status": "candidate",
        "earliest": "2027-02-01",
        "build_cost": 1500.5,
        "run_cost": 200,
        "effort": {"people_days": 4},
    }
    assert [(m["id"], m.get("status"), m.get("max_runs")) for m in others] == [
        ("K-1-2", "active", None),
        ("old-proxy", "candidate", 0),
        ("badges", "active", None),
        ("drills", None, None),
    ]
    assert (found.document["currency"], found.incomplete) == ("EUR", ("drills",))
    assert column("effort", content, resource="it")[0] == {"it": 4}
    assert "amortised" in notes("ref_id,name,category,eta,Cost\nK,Vault,policy,,500")


def test_riskquants_identifiers_may_repeat_and_its_rates_exceed_one():
    text = 'CRM,"Leak, by staff",2.5,100,9000\nCRM,Outage,0.1,50,700\nHR,Fraud,1,10,20\n'
    assert column("id", text) == ["CRM", "CRM-2", "HR"]
    assert items("threats", text)[0] == {
        "id": "CRM",
        "name": "Leak, by staff",
        "frequency": 2.5,
        "loss": {"low": 100, "high": 9000},
    }
    assert "D4 (row 4, column 'low loss'): must be an amount" in faults(text + "X,Y,1,lots,5")


def test_the_published_samples_are_read(shared):
    def read(name):
        return (shared / "data" / "catalogs" / name).read_bytes()

    controls = items("measures", read("ciso-assistant-applied_controls_sample.csv"))
    assert controls == items("measures", read("ciso-assistant-applied_controls_template.xlsx"))
    assert len(parse_portfolio({"measures": controls}).measures) == 20
    assert sum("build_cost" in control for control in controls) == 17
    threats = parse_portfolio(imported(read("riskquant-input.csv")).document).threats
    published = csv.reader(read("riskquant-input_prioritized.csv").decode().splitlines())
    assert {t.id: f"${float(f'{t.yearly_loss / 100:.3g}'):,.0f}" for t in threats} == {
        id: loss for id, _, loss in published
    }
    assert len(imported(read("cisa-cpg-2.0.csv")).incomplete) == 34
    priced = items("measures", read("attacksimulation-controls.csv"))
    for_each = ["antivirus", "email-filter", "security-awareness-training"]
    assert [m["id"] for m in priced if m.get("max_runs") == 0] == for_each
    assert "no header was recognised" in faults(read("evaluator-domains.csv"))


STORED = {
    "resources": {"it": 5},
    "threats": [{"id": "t", "frequency": 1, "loss": {"low": 1, "high": 9}}],
    "measures": [
        {"id": "a", "name": "Vault", "costs": [1], "owner": "Kim", "mitigates": {"t": 0.5}},
        {"id": "b", "build_cost": 2},
    ],
}


def test_a_merge_changes_only_what_has_a_value():
    found = imported("name,cost,owner\nvault,7,\nNew,3,Al", "threat,high loss\nt,20", base=STORED)
    assert found.document["measures"] == [
        {"id": "a", "name": "vault", "owner": "Kim", "build_cost": 7, "mitigates": {"t": 0.5}},
        {"id": "b", "build_cost": 2},
        {"id": "new", "name": "New", "owner": "Al", "build_cost": 3},
    ]
    assert found.document["threats"][0]["loss"] == {"low": 1, "high": 20}


def test_ids_in_headers_match_in_any_case():
    (*_, measure) = items("measures", "ID,COST,EFFORT.IT,Mitigates T\nc,1,2,0.5", base=STORED)
    assert (measure["effort"], measure["mitigates"]) == ({"it": 2}, {"t": 0.5})
    base = {"resources": {"Blue Team": 1}}
    assert column("effort", "id,cost,effort_blue_team\nc,1,2", base=base) == [{"Blue Team": 2}]


def test_replacing_deletes_what_the_files_sections_lack():
    found = imported("id,cost\nb,7", base=STORED, replace=True).document
    assert (found["measures"], found["threats"]) == (
        [{"id": "b", "build_cost": 7}],
        STORED["threats"],
    )
    assert "measures[a].mitigates: unknown threat 't'" in faults(THREATS, base=STORED, replace=True)


def test_names_that_only_a_portfolio_can_know_are_checked_against_one():
    text = "id,cost,effort.ops,mitigates.fire\nc,1,2,0.5"
    assert "must have these threats, which the files only name: fire" in notes(text)
    assert "C2 (row 2, column 'effort.ops'): unknown resource 'ops'" in faults(text, base=STORED)
    assert "D2 (row 2, column 'mitigates.fire'): unknown threat 'fire'" in faults(text, base=STORED)
