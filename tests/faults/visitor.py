"""A client of the fault run: it signs in and out, ends sessions, guesses, and starts portfolios."""

from datetime import timedelta

from planner.dashboard.http.sessions import COOKIE, of_session
from planner.service.sessions import id_of
from tests.faults.browser import Browser
from tests.faults.site_oracle import FREE_GUESSES, Guess, Session, Start

GUEST = {"name": "guest", "token": "a-token-for-a-guest", "role": "viewer"}
_LIFETIME = timedelta(hours=12)
_ANSWERS = {"staff": "25", "sector": "healthcare", "budget": "15,000", "step": "last"}


class Visitor:
    """For the life of one daemon. It begins with a look at what the last one left."""

    def __init__(self, host, visits, chance):
        self._host, self._visits, self._chance = host, visits, chance
        self._browser = Browser(host)
        # The clock leaps by days, so none of these is about to expire.
        self._sessions = [s for s in visits.sessions if host.now() < s.opened_at + _LIFETIME]
        self._look_at_sessions()
        self._use_up_guesses()
        self._look_at_starts()

    def actions(self):
        """With how often each is taken."""
        return {
            self._sign_in: 4,
            self._sign_out: 2,
            self._end_one: 1.5,
            self._end_all: 0.5,
            self._guess: 0.7,
            self._start: 0.2,
        }

    def do_each(self):
        for action in (self._end_all, self._end_one, self._sign_out, self._sign_in):
            action()
        self._guess()
        self._start()

    def _look_at_sessions(self):
        for session in self._sessions:
            if session.events.count("refused") < 2:
                works = self._browser.holding(session.secret).is_signed_in()
                session.events.append("works" if works else "refused")

    def _sign_in(self):
        holder, now = self._chance.choice([GUEST["name"], "visitor"]), self._host.now()
        if holder == GUEST["name"]:
            reply = self._browser.try_token(GUEST["token"])
        else:
            reply = self._browser.sign_in_as(holder)
        assert reply.status_code == 303, reply.text
        session = Session(len(self._visits.sessions) + 1, holder, reply.cookies[COOKIE], now)
        self._visits.sessions.append(session)
        self._sessions.append(session)
        return session

    def _an_open_session(self):
        found = [session for session in self._sessions if session.is_open]
        return self._chance.choice(found) if found else self._sign_in()

    def _sign_out(self):
        session = self._an_open_session()
        session.events.append("closing")
        key = of_session(session.secret).form_key
        self._browser.holding(session.secret).send("/sign-out", {"form_key": key})
        session.events.append("signed out")

    def _end_one(self):
        session = self._an_open_session()
        self._end(id_of(session.secret), [session])

    def _end_all(self):
        holder = self._an_open_session().holder
        self._end(holder, [s for s in self._sessions if s.holder == holder and s.is_open])

    def _end(self, reference, sessions):
        for session in sessions:
            session.events.append("closing")
        reply = self._host.api("DELETE", f"sessions/{reference}")
        if reply.status_code == 404:  # A day has passed meanwhile.
            alive = [s for s in sessions if self._host.now() < s.opened_at + _LIFETIME]
            assert not alive, f"{alive} could not be ended"
            return
        assert reply.is_success, reply.text
        for session in sessions:
            session.events.append("ended")

    def _guess(self, most=FREE_GUESSES - 1):
        series, sent = self._visits.guesses[-1], self._host.now()
        if len(series) < most:
            address = {"x-forwarded-for": f"2001:db8:{len(self._visits.guesses):x}::1"}
            status = self._browser.try_token("a guess", **address).status_code
            assert status in (401, 429), status
            series.append(Guess(sent, self._host.now(), slowed=status == 429))

    def _use_up_guesses(self):
        """The address that the last daemon refused goes on, and then another takes its place."""
        if series := self._visits.guesses[-1]:
            while len(series) <= FREE_GUESSES:
                self._guess(most=FREE_GUESSES + 1)
            self._visits.guesses.append([])

    def _start(self):
        if any(not start.looked_at for start in self._visits.starts):
            return  # Its solve is long, so there is one at a time.
        browser = Browser(self._host, self._host.settings["token"])
        address, values = browser.form("/start", "Next")
        start = Start(f"started-{len(self._visits.starts) + 1}")
        self._visits.starts.append(start)
        browser.send(address, values | _ANSWERS | {"name": start.name})
        start.acknowledged = True

    def _look_at_starts(self):
        for start in self._visits.starts:
            if not start.looked_at:
                path, start.looked_at = f"portfolios/{start.name}", True
                if (reply := self._host.api("GET", path)).status_code != 404:
                    start.portfolio = reply.raise_for_status().json()
                    start.changes = self._host.listed(f"{path}/changes")[::-1]
                    self._host.api("DELETE", path).raise_for_status()
