"""Asking about a portfolio that is rolled by hand."""

import json

from planner.questions import answer, parse_question, pose


def ask(run, kind, *, solved=True, time_limit=None, stop=None, progress=None, **keys):
    question = parse_question({"kind": kind, **keys})
    case = pose(question, run.state, run.now, latest=run.outcome.solve if solved else None)
    found = answer(case, time_limit=time_limit, stop=stop, progress=progress)
    return json.loads(json.dumps(found.to_document(), allow_nan=False))


def told(found):
    return " ".join(found["summary"])
