"""Every command, as `planner --help` lists it. Listing them imports none."""

from typing import NamedTuple


class Command(NamedTuple):
    name: str
    home: str
    """`module:attribute` in this package."""
    summary: str = ""


def _section(*commands: tuple[str, ...]) -> tuple[Command, ...]:
    return tuple(Command(*command) for command in commands)


SECTIONS = {
    "Get a first plan": _section(
        ("serve", "local.serve:serve", "Run the daemon, with its dashboard and API."),
        ("start", "local.start:start", "Write a first portfolio, from a few facts."),
        ("put", "remote.portfolios:put", "Give the daemon a whole portfolio from a file."),
        ("show", "remote.plans:show", "Show the plan."),
    ),
    "Question the plan": _section(
        ("why", "questions:why", "Say what a planned measure is worth."),
        ("why-not", "questions:why_not", "Say what keeps a measure out, or from starting sooner."),
        ("what-if", "questions:what_if", "Try an edit without storing it."),
        ("budget-curve", "questions:budget_curve", "Show what more money, or less, would do."),
        ("least-funding", "questions:least_funding", "Find the least money that restores a plan."),
        ("robustness", "questions:robustness", "See what holds if the estimates are wrong."),
    ),
    "Change the portfolio": _section(
        ("get", "remote.portfolios:get", "Print the portfolio, a section or one item."),
        ("set", "remote.portfolios:set_", "Change or add a budget line, a threat or a measure."),
        ("delete", "remote.portfolios:delete", "Delete one."),
        ("upload", "remote.spreadsheets:upload", "Merge spreadsheets into the portfolio."),
        ("download", "remote.spreadsheets:download", "Save it, or the plan, as a spreadsheet."),
    ),
    "Track the work": _section(
        ("commit", "remote.commitments:commit", "Start a measure, by default today."),
        ("commitments", "remote.commitments:commitments", "List what has been committed."),
        ("spent", "remote.commitments:spent", "Record what a commitment really cost."),
        ("slip", "remote.commitments:slip", "Delay a commitment, or give it another start."),
        ("done", "remote.commitments:done", "Say that a commitment's work is finished."),
        ("cancel", "remote.commitments:cancel", "Cancel a commitment."),
    ),
}

# These are needed less often, so the help only names them.
TOPICS = {
    "Other changes": _section(
        ("approve", "remote.commitments:approve"),
        ("apply", "remote.portfolios:apply"),
        ("adopt", "questions:adopt"),
        ("borrow", "remote.borrow:borrow"),
        ("replan", "remote.plans:replan"),
    ),
    "Threat news": _section(
        ("signals", "remote.signals:signals"),
        ("surge", "remote.signals:surge"),
        ("feed", "remote.signals:feed"),
        ("feeds", "remote.signals:feeds"),
    ),
    "Lists": _section(
        ("portfolios", "remote.portfolios:portfolios"),
        ("plans", "remote.plans:plans"),
        ("changes", "remote.portfolios:changes"),
        ("library", "local.start:library"),
    ),
    "With no daemon": _section(
        ("init", "local.serve:init"),
        ("plan", "local.plan:plan"),
        ("template", "local.spreadsheets:template"),
        ("import", "local.spreadsheets:import_"),
        ("export", "local.spreadsheets:export"),
        ("replay", "local.replay:replay_"),
        ("solve", "local.solve:solve"),
    ),
    "For operators": _section(
        ("backup", "local.backup:backup"),
        ("restore", "local.backup:restore_"),
        ("sessions", "remote.sessions:sessions"),
        ("deliveries", "remote.webhooks:deliveries"),
        ("redeliver", "remote.webhooks:redeliver"),
        ("worker", "local.serve:worker"),
    ),
}

COMMANDS = {each.name: each for commands in (SECTIONS | TOPICS).values() for each in commands}
