"""A client of the fault run: it keeps writing to one portfolio, and notes what it was told."""

from tests.faults.asker import Asker
from tests.faults.browser import Browser
from tests.faults.oracle import PERSON, PROGRAM, Sighting, Write

APPROVER = {"name": PROGRAM, "token": "a-token-for-an-approver", "role": "approver"}


def first_portfolio(today, *, careful):
    """A day's money pays for one measure, and the threat makes sooner better: each day starts one.

    A `careful` team writes ranges, wants confidence, and says when its work is done.
    """
    portfolio = {
        "calendar": {"interval": "day", "horizon": 5},
        "reserve": "2 days",
        "budget": [
            {"id": "daily", "date": str(today), "amount": 100 + 60 * careful, "every": "1 day"},
            {"id": "marker", "date": "2026-12-01", "amount": 0},
        ],
        "threats": [
            {"id": "phishing", "frequency": 365, "loss": 1000},
            {"id": "marker", "frequency": 0.01, "loss": 1},
            {"id": "lent", "frequency": 0.01, "loss": 1},
        ],
        "measures": [_measure(f"first-{n}", 200 + n, 0.01, careful) for n in range(8)],
    }
    settings = {"confirm_done": True, "confidence": 0.8, "opening": {"date": str(today)}}
    return portfolio | settings if careful else portfolio


def _measure(name, gain, share, careful):
    cost = {"build_cost": {"low": 80, "high": 120}, "duration": "1 day"}
    measure = {"id": name, "returns": [0, gain], "mitigates": {"phishing": share}}
    return measure | (cost if careful else {"costs": [100]})


class Editor:
    """For the life of one daemon. It begins with a look at what the last one left."""

    def __init__(self, host, name, evidence, chance):
        self._host, self._evidence, self._chance = host, evidence, chance
        self._name, self._path = name, f"portfolios/{name}"
        portfolio, plans = host.get(self._path), host.get(f"{self._path}/plans", limit=3)
        evidence.sightings.append(Sighting(len(evidence.writes), portfolio, plans))
        self._measures = [measure["id"] for measure in portfolio["measures"]]
        self._careful = portfolio.get("confirm_done", False)
        self._renewing = chance.random() < 0.6
        self._asker = Asker(host, name, evidence.questions, chance)
        self._program, self._browser = host.client(APPROVER["token"]), Browser(host)
        self._signed_in_on = None

    def actions(self):
        """With how often each is taken."""
        usual = {self._edit: 5, self._commit: 0.2, self._finish: 1, self._share: 1}
        usual |= {self._import: 0.7, self._ask: 1, self._apply: 0.7}
        careful = {self._settle: 1, self._start_now: 1.5, self._finish: 2, self._borrow: 1}
        return usual | careful if self._careful else usual

    def do_each(self):
        self._renewing = True
        self._edit()
        self._commit(self._measures[-1])
        for write in (self._share, self._settle, self._finish, self._borrow, self._import):
            write()
        self._apply()

    def _begin(self, kind, *subjects):
        self._evidence.writes.append(Write(len(self._evidence.writes) + 1, kind, subjects))
        return self._evidence.writes[-1]

    def _person(self):
        """A session lasts half a day, and the clock leaps by whole ones."""
        if self._signed_in_on != (today := self._host.now().date()):
            self._signed_in_on = today
            assert self._browser.sign_in_as(PERSON).status_code == 303
        return self._browser

    def _send(self, write, method, path, body, files=None):
        reply = self._program.request(method, f"/api/v1/{self._path}{path}", json=body, files=files)
        assert reply.is_success, reply.text
        write.acknowledged = True

    def _edit(self):
        write, chance, measures = self._begin("edit"), self._chance, self._measures
        deleted = [measures.pop(0)] if self._renewing else []
        measures += [f"new-{write.number}"] * self._renewing
        name = measures[-1] if self._renewing else chance.choice(measures)
        share = chance.randrange(1, 100) / 1000  # It sets the order.
        measure = _measure(name, chance.randrange(110, 900), share, self._careful)
        measure["name"] = f"write {write.number}"
        if self._careful:
            measure["run_cost"] = {"low": 1, "high": (100 + write.number) / 100}
        line = {"id": "marker", "date": "2026-12-01", "amount": write.number / 100}
        put = {"budget": [line], "measures": [measure]}
        self._send(write, "PATCH", "", {"put": put, "delete": {"measures": deleted}})
        self._renewing = chance.random() < 0.05

    def _settle(self):
        portfolio, write = self._host.get(self._path), self._begin("settings")
        portfolio["opening"]["balance"] = write.number / 100
        portfolio["confidence"] = (70_000 + write.number) / 100_000
        self._send(write, "PUT", "", portfolio)

    def _share(self):
        person = self._person()
        address, cells = person.form(f"/{self._path}/shares", "Save")
        write = self._begin("shares", *self._chance.sample(self._measures, 2))
        cells |= {f"{name}\tmarker": f"{write.number / 1000:.4f}" for name in write.subjects}
        person.send(address, cells)
        write.acknowledged = True

    def _borrow(self):
        portfolio, person = self._host.get(self._path), self._person()
        [threat] = (threat for threat in portfolio["threats"] if threat["id"] == "lent")
        other = "exploit" if threat.get("resembles") == "ransomware" else "ransomware"
        for measure in [m for m in portfolio["measures"] if "lent" not in m["mitigates"]][:1]:
            path = f"/{self._path}/measures/borrow?id={measure['id']}"
            address, values = person.form(path, "Borrow")
            write = self._begin("borrow", measure["id"], measure.get("name"))
            choices = {"like": "mfa", "threat:lent": other, "threat:phishing": ""}
            person.send(address, values | choices)
            write.acknowledged = True

    def _import(self):
        write = self._begin("import")
        sheets = {
            "budget.csv": f"id,date,amount\nimport,2026-12-01,{write.number / 100:.2f}\n",
            "threats.csv": f"id,frequency,loss\nimport,0.01,{write.number / 100:.2f}\n",
        }
        files = [("file", (name, text.encode())) for name, text in sheets.items()]
        self._send(write, "POST", "/import", None, files=files)

    def _ask(self):
        question = self._asker.ask({"delete": {"measures": self._measures[:1]}})
        if question and self._chance.random() < 0.3:
            self._asker.stop(question)

    def _apply(self):
        number = len(self._evidence.writes) + 1
        line = {"id": "answer", "date": "2026-12-01", "amount": number / 100}
        threat = {"id": "answer", "frequency": 0.01, "loss": number / 100}
        question = self._asker.ask({"put": {"budget": [line], "threats": [threat]}})
        if question and self._asker.is_answered(question):
            write = self._begin("answer", question.id)
            reply = self._program.post(f"/api/v1/{self._path}/questions/{question.id}/apply")
            assert reply.status_code in (200, 412), reply.text  # A day may have begun meanwhile.
            write.acknowledged = reply.is_success
            if not reply.is_success:
                self._evidence.writes.pop()

    def _finish(self):
        today, runs = str(self._host.now().date()), self._host.listed(f"{self._path}/commitments")
        if begun := [run for run in runs if run["start_date"] <= today and not run.get("done_on")]:
            write = self._begin("done", begun[0]["id"])
            body = {"total_cost": (9000 + write.number) / 100}
            self._send(write, "POST", f"/commitments/{begun[0]['id']}/done", body)

    def _start_now(self):
        starts = self._host.get(f"{self._path}/plans/latest").get("start_now") or ()
        if urged := [start["measure"] for start in starts if start["measure"] in self._measures]:
            self._commit(urged[0], urged=True)

    def _commit(self, measure=None, *, urged=False):
        body = {"measure": measure or self._chance.choice(self._measures)}
        reply = self._program.post(f"/api/v1/{self._path}/commitments", json=body)
        assert reply.status_code in (201, 422), reply.text  # It may be committed already.
        if reply.is_success:
            self._evidence.committed_by_hand.append(reply.json() | {"urged": urged})
