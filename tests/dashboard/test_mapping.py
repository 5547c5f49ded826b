"""The mapping step of an upload."""

from tests.dashboard.hosting import EVIL

FILES = "/portfolios/team/files"
REGISTER = "Risiko;Wahrscheinlichkeit;Schaden (Tsd.)\nBetrug;Hoch;50\nAusfall;Gering;200"


def upload(admin, *texts):
    files = [("file", (f"{n}.csv", text.encode())) for n, text in enumerate(texts)]
    return admin.open(FILES).send("Preview", files=files)


def answer(page, typed=()):
    """By the controls' labels."""
    names = {label.text: label.get("for") for label in page.html.select("label")}
    return page.send("Preview", {names[label]: text for label, text in dict(typed).items()})


def test_guesses_are_accepted_a_scale_is_edited_and_the_mapping_serves_again(admin, host):
    headers = upload(admin, REGISTER)
    assert (headers.status, "Betrug · Ausfall" in headers.text) == (422, True)
    ratings = answer(headers)
    assert (ratings.status, "model-labelled" in ratings.text) == (422, True)
    preview = answer(ratings, {"Hoch": "3", "Gering": "0.1"})
    assert "Expected loss170,000" in preview.text
    saved = preview.send("Save the mapping").reply
    assert "team-mapping.yaml" in saved.headers["content-disposition"]
    preview.send("Import")
    assert host.get("team/threats/betrug")["loss"] == 50_000
    later = upload(admin, REGISTER.replace("50", "60"), saved.text)
    assert (later.status, "1 change" in later.text) == (200, True)
    loaded = upload(admin, REGISTER).send("Preview", files={"file": ("m", saved.content)})
    assert "change nothing" in loaded.text


def test_a_unit_is_changed_and_a_bad_one_loses_no_other_answer(admin):
    preview = answer(upload(admin, "Control,Cost,Status\nVault,8,Closed"))
    assert "Costs to build8 " in preview.text
    refused = answer(preview, {"Unit of Cost": "bananas", "Closed": "candidate"})
    assert (refused.status, "has no unit that suits it" in refused.text) == (422, True)
    page = answer(refused, {"Unit of Cost": "thousands per month"})
    assert "Costs to run96,000" in page.text
    page.send("Import")
    assert "Already in place" not in admin.open("/portfolios/team/measures/view?id=vault").text


def test_a_title_is_asked_about_and_warnings_stand_apart(admin):
    asked = upload(admin, "Monthly costs\nControl,Cost,In scope\nVault,8,No\nLogs,2,Yes")
    assert "'Monthly costs' may change the meaning of 'Cost'" in asked.text
    assert answer(asked).status == 422
    preview = answer(asked, {"'Monthly costs' may change the meaning of 'Cost'": "per month"})
    assert "says 'No'" in preview.html.find(id="warnings").text
    assert "rows of measures" in preview.html.find(id="notes").text
    assert "--" not in preview.text
    skipped = answer(preview, {"says 'No', but was counted in full": "skip"})
    assert "Costs to run24 " in skipped.text


def test_headers_and_words_stay_text(admin):
    quoted = EVIL.replace('"', '""')
    page = upload(admin, f'Control,Cost,Status,"{quoted}"\nVault,8,"{quoted}",5000')
    assert not page.html.select("main script, main img")
    assert page.send("Preview", subjects='{"a": "[1"}', mapping="mapping: [").status == 422
