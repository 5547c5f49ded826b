"""The questions of one of the fault run's editors."""

from datetime import timedelta

from tests.faults.host import PATIENCE
from tests.faults.oracle import Question

# Well within what the daemon says that it keeps.
_RECENT, _RECENT_FOR = 10, timedelta(days=20)
# On PostgreSQL a question stays open until the server has noticed its daemon's death.
_CLOSING_SECONDS = 10


class Asker:
    """For the life of one daemon. It begins with a look at what the last one left."""

    def __init__(self, host, name, questions, chance):
        self._host, self._questions = host, questions
        self._path = f"portfolios/{name}/questions"
        recent = [q for q in questions[-_RECENT:] if host.now() < q.asked_at + _RECENT_FOR]
        again = chance.sample(recent, min(1, len(recent)))
        for question in (q for q in questions if not q.after_restarts or q in again):
            reply = host.api("GET", f"{self._path}/{question.id}", wait=_CLOSING_SECONDS)
            found = None if reply.status_code == 404 else reply.raise_for_status().json()
            question.after_restarts.append(found)

    def ask(self, edit):
        """None if too many are open."""
        now = self._host.now()
        reply = self._host.api("POST", self._path, {"kind": "what-if", **edit}, wait=0)
        if reply.status_code == 503 and "other questions" in reply.text:
            return None
        report = reply.raise_for_status().json()
        self._questions.append(Question(report["id"], now, [report]))
        return self._questions[-1]

    def stop(self, question):
        reply = self._host.api("POST", f"{self._path}/{question.id}/stop")
        question.replies.append(reply.raise_for_status().json())

    def is_answered(self, question):
        """It waits for that."""
        report = self._host.get(f"{self._path}/{question.id}", wait=PATIENCE - 10)
        question.replies.append(report)
        return report["state"] == "answered"
