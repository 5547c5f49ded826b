"""Whatever could change a figure's meaning is understood or asked about, and nothing else is.

The sheets are model-labelled, and written with ` / ` between their lines.
"""

from datetime import datetime

import pytest
from openpyxl.comments import Comment

from tests.spreadsheets.files import column, faults, imported, questions, warnings, workbook


def sheet(text):
    return text.replace(" / ", "\n")


def between(low, high):
    return {"low": low, "high": high}


UNDERSTOOD = [
    ("All figures in $000s / Project,Capex / A,80", "build_cost", [80_000]),
    ("Control,Cost*,Opex / A,80,5 /  / * in thousands of euros", "run_cost", [5]),
    ("Control,Cost / A,80 /  / Amounts are shown in thousands", "build_cost", [80_000]),
    (
        "Costs in thousands; losses in millions / Risk,ARO,SLE,Control,Capex / A,1,2,B,3",
        "loss",
        [None, 2e6],
    ),
    ("Control,Cost £'000 p.a. / A,3", "run_cost", [3_000]),
    ("Control,Estimated annual cost (excl. VAT) / A,3", "run_cost", [3]),
    ("Control,Price per user per month,Users / A,4,250", "run_cost", [12_000]),
    ("Item,Quantity,Unit price,Total / A,200,50,10000", "build_cost", [10_000]),
    ("Item,Qty,Total cost / A,200,10000", "build_cost", [10_000]),
    ("Control,Qty,Cost,Total / A,200,10000,10000", "build_cost", [10_000]),
    ("Control,Qty,Unit cost,Cost / A,200,50,10000", "build_cost", [10_000]),
    ("Control,Annual cost,Billing / A,1200,Monthly", "run_cost", [1_200]),
    (
        "Control,Cost / A,400/mo / B,£12k per annum / C,5000 one-off",
        "run_cost",
        [4_800, 12_000, None],
    ),
    ("Control,Cost / A,10-20k / B,500-2k", "build_cost", [between(1e4, 2e4), between(500, 2e3)]),
    ("Control,Cost,Duration / A,1,2-3 months", "duration", [between("2 months", "3 months")]),
    ("Control,Cost,Duration / A,1,6 Wochen", "duration", ["6 weeks"]),
    (
        "Control,Min cost,Most likely cost,Max cost / A,1,2,5",
        "build_cost",
        [{"min": 1, "likely": 2, "max": 5}],
    ),
    ("Control,Cost,Effort (hours) / A,1,80", "effort", [{"people_days": 10}]),
    ("Control,Cost,Deadline (mm/dd/yyyy) / A,1,03/04/2027", "deadline", ["2027-03-04"]),
    ("Control,Cost / A,900 / B,100 / ,1000", "id", ["a", "b"]),
    ("Initiative,Quarter,Budget (k$) / A,Q2 2027,80", "build_cost", [80_000]),
    (
        "POAM ID,Controls,Weakness,Overall Remediation Plan,Cost / V-1,AC-2,Old,Fix,5",
        "name",
        ["Fix"],
    ),
    (
        "Risk,Frequency,,,Loss (k€),, / ,Min,Likely,Max,Min,Likely,Max / A,1,2,5,10,50,400",
        "loss",
        [{"min": 1e4, "likely": 5e4, "max": 4e5}],
    ),
    (",,Loss in $M, / Risk,Frequency,Low,High / A,0.1,1,4", "loss", [between(1e6, 4e6)]),
    ("Risk,Likelihood (%),Impact ($M) / A,5,2 / B,3,4", "frequency", [0.05, 0.03]),
    ("Risk,Return period,Loss / A,20,1000", "frequency", [0.05]),
    ("Risk,Frequency (month),Loss / A,2,1000", "frequency", [24]),
    ("Risk,Frequency,Loss / A,10-20%,€1M - €5M", "frequency", [between(0.1, 0.2)]),
    ("Risk,TEF min,TEF max,Vulnerability,LM / A,10,40,5%,1000", "frequency", [between(0.5, 2)]),
    ("Risk,LEF,TEF,Vulnerability,LM / A,4,200,2%,1000", "frequency", [4]),
    ("Risk,ARO,Loss,Exposure factor / A,1,1000,30%", "loss", [300]),
    ("Risk,ARO,SLE,Exposure factor / A,1,300,30%", "loss", [300]),
    ("Project,Lead,Cost / A,Ann,5", "owner", ["Ann"]),
    ("Tool,Annual cost / A,5", "run_cost", [5]),
    ("#,Tool,Annual cost,Annex A / 2,A,5,8.5", "run_cost", [5]),
    (
        "Control,Risk,Share min,Share likely,Share max / m,t,10%,20%,50%",
        "mitigates",
        [{"t": {"min": 0.1, "likely": 0.2, "max": 0.5}}],
    ),
    ("Name,From,Budget per quarter / A,2027-01-01,3", "every", ["1 quarter"]),
    ("Month,Monthly budget / Jan 2027,1 / Feb 2027,1 / Mar 2027,2", "every", [None] * 3),
    ("Date,Monthly budget / 2027-01-01,1 / 2027-07-01,2", "until", ["2027-06-30", None]),
    ("Control,Cost,,Units:,EUR 000 / A,25", "build_cost", [25_000]),
    ("Control,Cost,Cost / ,One-off,Annual / A,20,6", "run_cost", [6]),
    ("Risk,ARO,,SLE, / ,Inherent,Residual,Inherent,Residual / A,0.3,0.1,900,800", "loss", [900]),
    ("Control,Quarterly fee,Setup fee / A,100,50", "run_cost", [400]),
    ("Control,Hardware,Services,Total cost / A,500,300,800", "build_cost", [800]),
    ("Date,Amount / 2027-01-01,1000/month", "every", ["1 month"]),
    ("Budget line,2027,2028,Total / A,300,350,650", "amount", [300, 350]),
]


@pytest.mark.parametrize(("text", "key", "meant"), UNDERSTOOD)
def test_it_is_understood(text, key, meant):
    assert column(key, sheet(text)) == meant


@pytest.mark.parametrize(
    ("words", "a_year"),
    {
        "1-in-20": 0.05,
        "1 in 100 year event": 0.01,
        "once a decade": 0.1,
        "alle 5 Jahre": 0.2,
        "раз на 4 роки": 0.25,
        "twice monthly": 24,
        "3 per month": 36,
        "2-3 times a year": between(2, 3),
        "once every 2-5 years": between(0.2, 0.5),
    }.items(),
)
def test_a_frequency_is_read_from_words(words, a_year):
    assert column("frequency", f"risk,frequency,loss\nA,{words},500") == [a_year]


# A sheet, an answer to what it is asked, and a key's values under that answer.
ASKED = [
    (
        "Control,Cost / A,900* / B,5 /  / * for three years",
        "map",
        "* for three years=per 3 years",
        "run_cost",
        [300, None],
    ),
    (
        "Control,Cost / A,$6 per user / B,5000",
        "value",
        "Cost:$6 per user=600",
        "build_cost",
        [600, 5000],
    ),
    ("Budget line,Jan 2027,Feb 2027,Q1 2027 / A,1,2,3", "map", "Q1 2027=ignore", "amount", [1, 2]),
    ("Risk,Incidents in last 3 years,Loss / A,6,500", "map", "B=frequency", "frequency", [2]),
    ("Control,3-year licence cost / A,900", "map", "B=run_cost", "run_cost", [300]),
    ("Monthly costs / Control,Cost / A,800", "map", "Monthly costs=per month", "run_cost", [9_600]),
    ("3-year cost / Control,Cost / A,900", "map", "3-year cost=per 3 years", "run_cost", [300]),
    (
        "Buget (mii lei) / Control,Cost / A,12",
        "map",
        "Buget (mii lei)=thousands",
        "build_cost",
        [12_000],
    ),
    (
        "Control,Cost / A,80 / Monthly costs, / B,9",
        "map",
        "Monthly costs=per month",
        "run_cost",
        [None, 108],
    ),
    (
        "Control,Cost / A,80 / B*,9 /  / * per month",
        "map",
        "* per month=per month",
        "run_cost",
        [None, 108],
    ),
    (
        "In kEUR / Control,Cost / A,8 /  / Date,Amount / 2027-01-01,3",
        "map",
        "In kEUR=kEUR",
        "amount",
        [None, 3_000],
    ),
    (
        "Control,Cost (3 years) / A,900",
        "map",
        "Cost (3 years)=run_cost (per 3 years)",
        "run_cost",
        [300],
    ),
    (
        "Control,Cost per seat / A,40",
        "map",
        "Cost per seat=build_cost (x 50)",
        "build_cost",
        [2_000],
    ),
    ("Control,Seats,Annual cost / A,250,12", "map", "Seats=quantity", "run_cost", [3_000]),
    (
        "Control,Annual cost / A,900* / B,50 /  / * for three years",
        "map",
        "* for three years=per 3 years",
        "run_cost",
        [300, 50],
    ),
    ("Control,Cost,Menge / A,250,12", "map", "Menge=quantity", "build_cost", [3_000]),
    ("Control,Opex,Licence / A,9,20", "map", "Licence=+run_cost", "run_cost", [29]),
    ("Control,Capex,Setup cost / A,9,20", "map", "Setup cost=+build_cost", "build_cost", [29]),
    ("Control,Cost,Type / A,9,Opex / B,2,Capex", "map", "Type=unit", "run_cost", [9, None]),
    ("Control,Cost,Frequency / A,9,Quarterly", "map", "Frequency=unit", "run_cost", [36]),
    ("Control,Run cost,Billing / A,9,Monthly", "map", "Billing=unit", "run_cost", [108]),
    ("Control,Cost,Recurring? / A,9,Yes / B,2,No", "map", "Recurring?=unit", "run_cost", [9, None]),
    ("Control,Cost,Unit / A,9,kEUR / B,2,EUR", "map", "Unit=unit", "build_cost", [9_000, 2]),
    ("Control,Cost,Implemented? / A,9,Yes", "map", "Implemented?=status", "status", ["active"]),
    ("Control,Cost,Discount / A,9,20%", "map", "Discount=ignore", "build_cost", [9]),
    ("Control,Cost,Discount / A,90,20% / B,5,", "map", "C=discount", "build_cost", [72, 5]),
    ("Control,Opex,Rabatt % / A,10-20,25", "map", "C=discount", "run_cost", [between(7.5, 15)]),
    ("Control,costs,Discount / A,10; 20,50%", "map", "C=discount", "costs", [[5, 10]]),
    ("Control,Opex,First year cost / A,30,45", "map", "C=first_year_cost", "build_cost", [15]),
    ("Item,Amount,Start / A,8,2027-01-01", "table", "measures", "build_cost", [8]),
    ("Control,Annual cost,Total cost / A,1,8", "map", "Total cost=ignore", "build_cost", [None]),
    (
        "Control,Cost,Min cost,Max cost / A,2,1,8",
        "map",
        "Cost=build_cost.likely",
        "build_cost",
        [{"min": 1, "likely": 2, "max": 8}],
    ),
    (
        "Control,Cost,Effort (FTE) / A,9,0.5",
        "map",
        "Effort (FTE)=effort (months)",
        "effort",
        [{"people_days": 10.5}],
    ),
    (
        "Control,Owner,Cost / A,Al,1 / B,Al,2 / Both,,3",
        "value",
        "Control:Both=skip",
        "id",
        ["a", "b"],
    ),
    (
        "Control,Owner,Cost / Both,,3 / A,Al,1 / B,Al,2",
        "value",
        "Control:Both=keep",
        "id",
        ["both", "a", "b"],
    ),
    ("Project,Date,Amount / A,2027-01-01,8", "table", "measures", "build_cost", [8]),
    ("Tool,Date,Budget / A,2027-03-01,8", "table", "Tool=budget", "amount", [8]),
    (
        "Risk,Probability (over 5 years),Loss / A,40%,1000",
        "map",
        "B=frequency (per 5 years)",
        "frequency",
        [0.08],
    ),
    ("Risk,Frequency (years),Loss / A,0.5,1000", "map", "B=frequency (years)", "frequency", [2]),
    (
        "Risk,Frequency,Loss / A,biannual,1000",
        "value",
        "frequency:biannual=twice a year",
        "frequency",
        [2],
    ),
    ("Risk,Frequency,Per,Loss / A,2,month,1000", "map", "Per=unit", "frequency", [24]),
    (
        "Risk,Frequency,Vulnerability,Loss / A,200,2%,1000",
        "map",
        "Vulnerability=vulnerability",
        "frequency",
        [4],
    ),
    ("Risk,Frequency,Annual loss / A,0.2,1000", "map", "Frequency=ignore", "frequency", [1]),
    ("Risk,Frequency,Annual loss / A,0.5,1000", "map", "C=yearly_loss", "loss", [2_000]),
    ("Control,Cost,Cost after year 1 / A,900,200", "map", "C=run_cost", "run_cost", [200]),
    ("Control,Cost (k€),Phase 2 cost / A,9,4", "map", "C=+build_cost (k€)", "build_cost", [13_000]),
    (
        "Control,Hardware,Services,Cost / A,500,300,700",
        "map",
        ["B=ignore", "C=ignore"],
        "build_cost",
        [700],
    ),
    (
        "Project,Day rate,Days / A,1200,10",
        "map",
        ["B=build_cost", "C=quantity"],
        "build_cost",
        [12_000],
    ),
    (
        "Date,Amount,Type / 2027-01-01,9,Budget / 2027-02-01,5,Invoice",
        "value",
        "Type:Invoice=skip",
        "amount",
        [9],
    ),
    ("Risk,Frequency,Loss (per day) / A,1,1000", "map", "C=loss (x 5)", "loss", [5_000]),
    (
        "Risk,LEF,Primary loss,Secondary loss / A,1,100,400",
        "map",
        "Secondary loss=+loss",
        "loss",
        [500],
    ),
    (
        "Risk,Likelihood,Financial impact / A,3,4000",
        "map",
        "Likelihood=frequency (per year)",
        "frequency",
        [3],
    ),
    (
        "Risk,ARO,SLE,Control,Cost,Effectiveness / A,1,500,B,1,High",
        "value",
        "share:High=60%",
        "mitigates",
        [{"a": 0.6}, None],
    ),
    ("Date,Amount,Period / 2027-01-01,1,Monthly", "map", "Period=unit", "every", ["1 month"]),
    (
        "Date,Amount,Type / 2027-01-01,1,Income / 2027-02-01,5,Expense",
        "value",
        "Type:Expense=skip",
        "amount",
        [1],
    ),
    ("Fiscal year,Budget / 2027/28,300", "fiscal_start", "April", "date", ["2027-04-01"]),
]


@pytest.mark.parametrize(("text", "option", "answer", "key", "meant"), ASKED)
def test_it_is_asked_about_and_the_answer_counts(text, option, answer, key, meant):
    assert "; give --" in faults(sheet(text))
    assert column(key, sheet(text), **{option: answer}) == meant


@pytest.mark.parametrize("text", [case[0] for case in ASKED])
def test_each_offered_answer_settles_its_question(text):
    (question, *_) = questions(sheet(text))
    for choice in (choice for choice in question.choices if not choice.value.isupper()):
        given = f"{choice.subject}={choice.value}" if choice.subject else choice.value
        assert question not in questions(sheet(text), **{choice.option.replace("-", "_"): given})


@pytest.mark.parametrize(
    "text",
    [
        'Annual security plan 2027 - $1.2M approved / "For 1,000 staff" / Control,Cost / A,800',
        "Monthly report / Control,Cost / A,800 /  / Source: finance",
        "Control,Cost,Review frequency,Priority,CIS IG,Ticket no / A,800,Quarterly,1,2,4711",
        "Control,Cost (estimate),Category,ETA,Vendor,Size / A,800,Technical,2027-01-01,Acme,M",
        "Control,Capex,Opex,Total,Frequency / A,800,200,1000,Annual",
        "Control,Cost,Description / A,800,Monthly scan of all servers",
        "Control,Cost,Cost centre,Support level / A,800,41,2",
        "Control,Cost,Cost centre / A,800,4100",
        "Control,Cost / A,800 / B,800 / C,800 / D,800",
        "Control,Cost / A,800 / B,800 / C,1600 / D,50",
        "Risk,Probability,Loss,Score,Expected loss / A,20%,1000,12,200",
        "Risk,Frequency,Loss,Status,Vulnerability / A,2,1000,Open,No second factor",
    ],
)
def test_nothing_is_asked_or_warned_of_without_cause(text):
    found = imported(sheet(text))
    assert [note for note in found.notes if note.kind == "warning"] == []
    assert {800, 1000} & {*column("build_cost", sheet(text)), *column("loss", sheet(text))}


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Control,Cost,Target cost / A,900,700", "column C ('Target cost'): holds figures"),
        ("Control,Cost / A,900 / B,100 / Sum,1000 / VAT 20%,200", "says 'VAT 20%'"),
        ("Control,Annual cost,Notes / A,900,3-year prepaid total", "a unit (per 3 years)"),
        ("Control,Cost,In scope / A,9,No", "C2 (row 2, column 'In scope'): says 'No'"),
        ("Control,Cost,Notes / A,9,The price is monthly", "speaks of a unit (per month)"),
        ("Control,Cost / Total Protection Suite,900 / B,100", "may be a total"),
        ("Control,Cost,Määrä / A,9,4", "column C ('Määrä'): holds figures"),
        ("Control,Cost,Year / A,9,2027", "column C ('Year'): holds figures"),
        ("Control,Cost,Quarter / A,9,3", "column C ('Quarter'): holds figures"),
        ("Control,Opex,Renewal month / A,9,11", "column C ('Renewal month'): holds figures"),
        ("Control,Opex,Factor / A,9,0.4", "column C ('Factor'): holds figures"),
        ("Control,Cost,Target date / A,9,2027-01-01", "its dates bind nothing"),
        ("Risk,Frequency,Loss,ALE / A,2,1000,9000", "is not the frequency times the loss"),
        ("Risk,Frequency,Loss,Control effectiveness / A,2,1000,60%", "lowers no loss"),
        ("Risk,ARO,Min loss,Likely loss,Max loss / A,1,10,,90", "read as a 90% range"),
        ("Control,Cost / A,100 / B,200 / All measures,300", "may be a total"),
        ("Control,Cost / IAM,15 / A,5 / B,10 / PCs,20 / C,14 / D,6", "'PCs' may be a total"),
        ("Control,Cost / A,5 / B,10 / IAM,15 / C,14 / D,6 / PCs,20", "'IAM' may be a total"),
        ("Ref,Cost / 1,15 / 1.1,5 / 1.2,10 / 2,20 / 2.1,14 / 2.2,6", "'2' may be a total"),
        ("Risk,ARO,SLE / A,4,200 / B,2,900 / Average,3,550", "says 'Average'"),
        ("Control,Cost / SOC retainer - monthly,900", "a unit (per month)"),
        ("Control,Cost / SOC per month,900", "a unit (per month)"),
        ("Control,Cost / EDR licence p.a.,900", "a unit (per year)"),
        ("Control,Cost / EDR (3 yrs),900", "a unit (per 3 years)"),
        ("Control,Cost,Notes / EDR,900,annual renewal", "a unit (per year)"),
        ("Risk,ARO,SLE,Closed on / A,1,5000,2026-01-01", "counted in full"),
        ("Control,Cost / A,900* /  / * if we sign by March", "is about 'Cost'"),
        ("Risk,Probability,Loss,Residual probability / A,20%,1000,5%", "was not read"),
        ("Date,Budget,Spent / 2027-01-01,1000,400", "column C ('Spent'): holds figures"),
        ("Date,Amount,Status / 2027-01-01,1000,Requested", "says 'Requested'"),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(text, warning):
    assert warning in warnings(sheet(text))


@pytest.mark.parametrize(
    ("header", "key", "meant"),
    [
        ("Betriebskosten pro Monat", "run_cost", 144),
        ("Kosten in TEUR netto", "build_cost", 12_000),
        ("Coût annuel (k€ HT)", "run_cost", 12_000),
        ("Coût mensuel", "run_cost", 144),
        ("Вартість, тис. грн", "build_cost", 12_000),
        ("Kostnad (tkr)", "build_cost", 12_000),
        ("費用（万円）", "build_cost", 120_000),
        ("Costo a preventivo", "build_cost", 12),
    ],
)
def test_a_mapped_column_keeps_the_unit_of_its_header(header, key, meant):
    assert column(key, f"Name;{header}\nA;12", map=f"{header}={key}") == [meant]


@pytest.mark.parametrize("header", ["Kustannus (tuhatta euroa)", "Maksu €/kk", "Kosten pro Monat"])
def test_a_mapped_header_with_a_unit_that_is_lost_gets_a_warning(header):
    assert "without regard to" in warnings(f"Name;{header}\nA;12", map=f"{header}=build_cost")


def test_the_advice_for_an_expected_loss_does_not_count_its_chance_twice():
    text = sheet("Risk,Probability,Expected loss / A,10%,2000")
    assert "'Expected loss=yearly_loss'" in faults(text)
    assert column("loss", text, map="Expected loss=yearly_loss") == [20_000]


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("Control,Cost,Term / A,900,3 years", "--map Term=unit"),
        ("Control,Cost (k€),Phase 2 cost / A,9,4", "'Phase 2 cost=+build_cost (thousands)'"),
        ("Project,Opex,One-off (k) / A,4000,18", "'One-off (k)=build_cost'"),
        ("Project,Cost,Monthly / A,4000,18", "Monthly=run_cost"),
        ("Project,Cost,Per month / A,4000,18", "'Per month=run_cost'"),
        ("Project,Cost,EUR/month / A,4000,18", "EUR/month=run_cost"),
        ("Project,Cost,Month / A,4000,300", "Month=ignore"),
        ("Project,Cost,Weeks / A,4000,6", "Weeks=duration"),
        ("Project,Cost,Lead (weeks) / A,4000,6", "'Lead (weeks)=duration'"),
        ("Project,Opex,Kickoff / A,4000,18", "Kickoff=build_cost"),
        ("Year,Approved budget / 2027,9000", "'Approved budget=amount'"),
        ("Date,Cumulative budget / 2027-01-01,9000", "'Cumulative budget=KEY'"),
    ],
)
def test_the_advice_fits_the_column(text, advice):
    assert advice in faults(sheet(text))


@pytest.mark.parametrize(
    ("headers", "build_cost", "run_cost"),
    [
        ("Year 1,Year 2,Year 3", 12, 30),
        ("Cost 2027,Cost 2028,Cost 2029", 12, 30),
        ("FY27 budget,FY28 budget,FY29 budget", 12, 30),
        ("Year 0 (k$),Year 1 (k$),Year 2 (k$)", 42_000, 30_000),
        ("Setup cost,Y1,Y2", 42, 30),
    ],
)
def test_the_first_answers_to_a_column_for_each_year_count_no_cost_twice(
    headers, build_cost, run_cost
):
    text = f"Control,{headers}\nA,42,30,30"
    answers = {q.choices[0].subject: q.choices[0].value for q in questions(text)}
    assert column("build_cost", text, map=answers) == [build_cost]
    assert column("run_cost", text, map=answers) == [run_cost]


def test_years_are_not_offered_as_parts_of_a_cost_that_may_be_their_sum():
    assert "'Year 2=+build_cost'" in faults(sheet("Control,Year 1,Year 2 / A,400,300"))
    assert "+build_cost" not in faults(sheet("Control,Year 1,Year 2,Total cost / A,400,300,700"))


def test_a_first_year_that_cannot_hold_the_running_cost_is_told_of():
    text, first = sheet("Control,Opex,Year 1 / A,{},20"), "Year 1=first_year_cost"
    assert "is less than the run_cost" in warnings(text.format(30), map=first)
    assert column("build_cost", text.format(30), map=first) == [0]
    assert "needs one run_cost beside it" in faults(text.format("5 to 9"), map=first)


def test_a_running_total_that_is_mapped_as_amounts_gets_a_warning():
    text = sheet("Date,Cumulative budget / 2027-01-01,500 / 2027-04-01,900")
    assert "running total" in warnings(text, map="B=amount")


@pytest.mark.parametrize(
    ("text", "answer", "meant"),
    [
        (
            "Control,Cost / A,6/user/month / B,500",
            "Cost:6/user/month=1200 per month",
            [14_400, None],
        ),
        (
            "Control,Cost,Billing / A,6,per user per month / B,500,once",
            "Cost:6=1200",
            [14_400, None],
        ),
    ],
)
def test_a_whole_cost_in_place_of_a_price_for_one_settles_it(text, answer, meant):
    assert "=AMOUNT per month' with the whole cost" in faults(sheet(text))
    assert column("run_cost", sheet(text), value=answer) == meant


def test_a_residual_loss_is_not_offered_as_a_part_of_the_loss():
    warned = warnings(sheet("Risk,ARO,Loss,Residual loss / A,1,9000,4000"))
    assert "'Residual loss=loss'" in warned
    assert "+loss" not in warned


def test_other_percentiles_than_those_of_a_90_percent_range_get_a_warning():
    text = sheet("Risk,Frequency,Loss P10,Loss P90 / A,0.1,1000,9000")
    assert "too small" in warnings(text, map=["C=loss.low", "D=loss.high"])


def test_quarters_follow_the_fiscal_year_once_it_is_said_how():
    text, base = (
        "id,cost,deadline\na,1,Q1 FY28\nb,1,Q3 2027",
        {"calendar": {"fiscal_year_start": 4}},
    )
    assert "--years ending" in faults(text, base=base)
    assert column("deadline", text, base=base, years="ending") == ["2027-06-30", "2026-12-31"]
    assert column("deadline", text, base=base, years="beginning") == ["2028-06-30", "2027-12-31"]


def test_a_capacity_is_converted_to_the_calendars_interval():
    assert imported("Team,Capacity (days per year)\nIT,240").document["resources"] == {"IT": 20}


def formatted(value, number_format, header="Cost"):
    def dress(sheet):
        sheet["C2"].number_format = number_format

    return workbook(dress, S=[["Control", "Opex", header], ["A", 1, value]])


@pytest.mark.parametrize(
    ("value", "number_format", "header", "meant"),
    [
        (80_000, '#,##0,"k"', "Cost", 80_000),
        (80_000, "#,##0,", "Cost (k€)", 80_000),
        (80, '0" k"', "Cost (k€)", 80_000),
        (1.5, "[$€-407]0.0\\M", "Cost", 1_500_000),
        (80, '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)', "Cost", 80),
        (80, "#,##0.00\\ [$kr.-406];[Red]-#,##0.00", "Cost", 80),
    ],
)
def test_a_cell_means_what_its_format_shows(value, number_format, header, meant):
    assert column("build_cost", formatted(value, number_format, header)) == [meant]


def test_a_format_that_is_not_understood_is_refused_and_a_shown_month_keeps_its_day():
    assert "not '80 widgets'" in faults(formatted(80, '0" widgets"'))
    day = datetime(2027, 3, 15)  # noqa: DTZ001
    assert column("deadline", formatted(day, "mmm-yy", "Deadline")) == ["2027-03-15"]


def test_a_comment_a_sheets_name_and_a_sheet_of_notes_may_give_a_unit():
    rows = [["Control", "Cost"], ["A", 80]]

    def comment(sheet):
        sheet["B1"].comment = Comment("Kim: in thousands", "Kim")

    assert column("build_cost", workbook(comment, S=rows)) == [80_000]
    assert column("build_cost", workbook(**{"Costs (kEUR)": rows})) == [80_000]
    noted = workbook(Notes=[["All amounts are in thousands."]], S=rows)
    assert "sheet 'Notes': row 1: 'All amounts are in thousands.' may change" in faults(noted)


def test_a_table_in_another_language_is_not_lost_above_a_known_one():
    text = sheet("Vorhaben;Kosten (TEUR) / A;8 /  / Date;Amount / 2027-01-01;5")
    assert "--map 'Kosten (TEUR)=build_cost'" in faults(text)
    assert column("id", text, map=["Vorhaben=name", "Kosten (TEUR)=cost"]) == ["a", "2027-01-01"]


def test_small_whole_numbers_are_ratings_under_any_header_but_our_own():
    assert faults("Risk,Frequency,Loss\nA,3,4").count("holds ratings") == 2
    assert column("loss", "id,frequency,loss\na,3,4") == [4]


def test_a_hundred_like_errors_are_one_line():
    text = "id,cost\n" + "".join(f"m{n},about {n} or so\n" for n in range(100))
    assert faults(text).endswith("not 'about 0 or so'; likewise in rows 3, 4, 5, 6, 7 and 94 more")
    assert len(faults(text).splitlines()) == 1


@pytest.mark.parametrize("label", ["Item", "Description"])
def test_dated_amounts_that_may_be_payments_are_read_as_budget_with_a_warning(label):
    text = f"{label},Date,Amount\nFirst tranche,2027-01-01,5000"
    assert "is read as money that arrives; give --table" in warnings(text)
    assert [line["amount"] for line in imported(text).document["budget"]] == [5000]
    assert "money that arrives" not in warnings(text, table=["budget"])
    assert "money that arrives" not in warnings(text.replace("Amount", "Funding"))
