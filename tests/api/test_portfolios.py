from concurrent.futures import ThreadPoolExecutor

import pytest

from planner.parsing.limits import BODY
from tests.support.daemon import TEAM

URL = "/api/v1/portfolios/team"
LINE = {"date": "2027-01-01", "amount": 50.25}


def test_a_portfolio_reads_back_as_it_was_written(http):
    assert http.get(URL).json() == TEAM
    assert http.put(URL, json=TEAM).status_code == 200
    assert http.put("/api/v1/portfolios/копія", json=TEAM).json()["name"] == "копія"
    assert [each["name"] for each in http.get("/api/v1/portfolios").json()] == ["team", "копія"]


@pytest.mark.parametrize("item_id", ["top-up", "AC-2/1", "резерв 2027", "007"])
def test_an_item_takes_its_id_from_the_path(http, item_id):
    path = f"{URL}/budget/{item_id}"
    assert http.put(path, json=LINE).status_code == 201
    assert http.put(path, content="date: 2027-01-01\namount: 50.25").status_code == 200
    assert http.get(path).json() == {"id": item_id, **LINE}
    assert http.delete(path).status_code == 204
    assert [http.get(path).status_code, http.delete(path).status_code] == [404, 404]


def test_bad_input_names_its_place_and_cause_and_changes_nothing(http):
    line, measure = "/budget/x", "/measures/keys"
    cases = [
        (line, "{date: 2027-01-01, amount: 1, amuont: 1}", "budget[x].amuont", "did you mean"),
        (line, '{"date": "2027-01-01", "amount": NaN}', "budget[x].amount", "finite"),
        (line, '{"date": "2027-01-01", "amount": 0.001}', "budget[x].amount", "two decimals"),
        (line, '{"amount": 1, "amount": 2}', "body: line 1, column 15", "given twice"),
        (line, '{"id": "y"}', "budget[x].id", "differs from the id in the path"),
        (line, "[1]", "budget[x]", "must be a mapping"),
        (line, "", "budget[x]", "must be a mapping"),
        (line, b"name: \xe9\xe9", "body: line 1", "UTF-8"),
        ("/budget/a%00b", "{}", "id", "control characters"),
        (measure, r'{"name": "a\u0000"}', "measures[keys].name", "U+0000"),
        (measure, r'{"name": "\ud800"}', "measures[keys].name", "U+D800"),
        (measure, r'{"\ud800": 1}', "measures[keys]", ""),
        (measure, "{mitigates: {fire: 0.5}}", "measures[keys].mitigates", "unknown threat"),
        (measure, "{mitigates: {fire: 1.5}}", "measures[keys].mitigates.fire", "share"),
        (measure, "{requires: [keys]}", "measures[keys].requires", "cycle"),
        ("", "measures: [{id: a}, {id: a}]", "measures[a]", "duplicate id"),
        ("", "", "", "must be a mapping"),
    ]
    for path, body, place, cause in cases:
        reply = http.put(URL + path, content=body)
        assert reply.status_code == 422, body
        [fault] = reply.json()["errors"]
        assert fault["place"].startswith(place), fault
        assert cause in fault["cause"], fault
    assert http.get(URL).json() == TEAM
    assert len(http.get(f"{URL}/changes").json()) == 1


def test_an_item_that_another_needs_cannot_be_deleted(http):
    http.put(f"{URL}/measures/siem", json={"build_cost": 1, "requires": ["logs"]})
    reply = http.delete(f"{URL}/measures/logs")
    assert (reply.status_code, "measures[siem].requires" in reply.text) == (422, True)
    both = http.patch(URL, json={"delete": {"measures": ["logs", "siem"]}})
    assert [measure["id"] for measure in both.json()["measures"]] == ["keys"]


def test_an_oversized_body_is_refused(http):
    assert http.put(URL, content=b" " * (BODY.size + 1)).status_code == 413


def test_an_unknown_portfolio_is_404_with_a_suggestion(http):
    reply = http.put("/api/v1/portfolios/teem/budget/x", json=LINE)
    assert (reply.status_code, "did you mean 'team'" in reply.text) == (404, True)


def test_of_editors_who_read_the_same_item_only_one_wins(http):
    path = f"{URL}/budget/opening"
    seen = {"if-match": http.get(path).headers["etag"]}
    with ThreadPoolExecutor(6) as pool:
        replies = pool.map(
            lambda n: http.put(path, json=LINE | {"amount": n}, headers=seen), range(6)
        )
        [winner] = [reply for reply in replies if reply.status_code != 412]
    stored = http.get(path)
    assert (stored.json(), stored.headers["etag"]) == (winner.json(), winner.headers["etag"])
    assert http.delete(path, headers=seen).status_code == 412


def test_an_items_tag_ignores_other_items_but_the_portfolios_does_not(http):
    item, whole = (http.get(path).headers["etag"] for path in (f"{URL}/budget/opening", URL))
    assert http.put(f"{URL}/budget/new", json=LINE, headers={"if-none-match": "*"}).is_success
    assert (
        http.put(f"{URL}/budget/new", json=LINE, headers={"if-none-match": "*"}).status_code == 412
    )
    assert http.put(URL, json=TEAM, headers={"if-match": whole}).status_code == 412
    assert http.put(
        f"{URL}/budget/opening", json=LINE, headers={"if-match": f"W/{item}"}
    ).is_success
    assert http.put(f"{URL}2", json=TEAM, headers={"if-match": "*"}).status_code == 412
    assert http.get(f"{URL}2").status_code == 404


def test_concurrent_edits_of_different_items_are_all_kept(http):
    with ThreadPoolExecutor(20) as pool:
        replies = list(pool.map(lambda n: http.put(f"{URL}/budget/{n}", json=LINE), range(40)))
        created = list(pool.map(lambda _: http.put(f"{URL}2", json=TEAM).status_code, range(5)))
    assert {reply.status_code for reply in replies} == {201}
    assert len(http.get(f"{URL}/budget").json()) == 41
    assert sorted(created) == [200, 200, 200, 200, 201]


def test_replacing_a_portfolio_records_each_difference(http):
    http.put(URL, json=TEAM | {"reinvest": 1, "measures": TEAM["measures"][:1]})
    deleted, changed, _ = http.get(f"{URL}/changes").json()
    assert (deleted["actor"], deleted["action"]) == ("admin", "measure.deleted")
    assert (deleted["before"], deleted["after"]) == (TEAM["measures"][1], None)
    assert (changed["before"], changed["after"]) == ({"reinvest": None}, {"reinvest": 1})


@pytest.mark.parametrize("listing", ["changes", "budget", "plans"])
def test_links_lead_through_a_whole_list(http, daemon, listing):
    for number, amount in enumerate([50, -50, 50, -50]):
        http.put(f"{URL}/budget/{number}", json=LINE | {"amount": amount})
        daemon.replanner.run_due()
    pages = [http.get(f"{URL}/{listing}", params={"limit": 2})]
    while "next" in pages[-1].links:
        pages.append(http.get(pages[-1].links["next"]["url"]))
    assert [len(page.json()) for page in pages] == [2, 2, 1]
    assert [item for page in pages for item in page.json()] == http.get(f"{URL}/{listing}").json()
    assert http.get(f"{URL}/{listing}", params={"limit": 0}).json()["errors"][0]["place"] == "limit"


def test_the_portfolios_tag_guards_a_write_to_an_item_too(http):
    unchanged = {"if-match": http.get(URL).headers["etag"]}
    line = {"date": "2027-01-01", "amount": 5}
    assert http.put(f"{URL}/budget/more", json=line, headers=unchanged).status_code == 201
    assert http.delete(f"{URL}/budget/more", headers=unchanged).status_code == 412


@pytest.mark.parametrize("path", ["measures", "changes"])
def test_a_page_can_begin_at_an_offset(http, path):
    for name in "abc":
        http.put(f"{URL}/measures/{name}", json={"costs": [1]})
    whole = http.get(f"{URL}/{path}").json()
    page = http.get(f"{URL}/{path}", params={"limit": 1, "offset": 1})
    assert page.json() + http.get(page.links["next"]["url"]).json() == whole[1:3]


def test_the_description_asks_for_an_id_only_where_the_path_has_none(http):
    description = http.get("/openapi.json").json()
    put = description["paths"]["/api/v1/portfolios/{name}/budget/{id}"]["put"]
    body = put["requestBody"]["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
    schemas = description["components"]["schemas"]
    assert schemas[body]["required"] == ["date", "amount"]
    assert schemas["BudgetLine"]["required"] == ["id", "date", "amount"]
