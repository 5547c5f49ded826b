"""Every command, as `planner --help` lists it. Listing them imports none."""

from typing import NamedTuple


class Command(NamedTuple):
    name: str
    home: str
    """`module:attribute` in this package."""
    summary: str


def _section(*commands: tuple[str, str, str]) -> tuple[Command, ...]:
    return tuple(Command(*command) for command in commands)


SECTIONS = {
    "Work with files, needing no daemon": _section(
        ("init", "local.serve:init", "Write a configuration and an example portfolio."),
        ("start", "local.start:start", "Print a first portfolio, from a few facts."),
        ("library", "local.start:library", "List the measures and threats that it draws on."),
        ("plan", "local.plan:plan", "Make one plan for a portfolio, storing nothing."),
        ("template", "local.spreadsheets:template", "Write a workbook to fill in."),
        ("import", "local.spreadsheets:import_", "Print spreadsheets as a portfolio."),
        ("export", "local.spreadsheets:export", "Write a portfolio or a plan as a spreadsheet."),
        ("replay", "local.replay:replay_", "Run a portfolio through dated events."),
        ("solve", "local.solve:solve", "Solve a problem file or a 0-1 program."),
    ),
    "See the daemon's plan": _section(
        ("show", "remote.plans:show", "Show the latest plan, or an earlier version."),
        ("replan", "remote.plans:replan", "Solve again, and show the plan."),
        ("plans", "remote.plans:plans", "List the versions, and what led to each."),
        ("download", "remote.spreadsheets:download", "Save the plan or the portfolio as a file."),
    ),
    "Ask about a plan": _section(
        ("why", "questions:why", "Say what a planned measure is worth."),
        ("why-not", "questions:why_not", "Say what keeps a measure out, or from starting sooner."),
        ("what-if", "questions:what_if", "Try a change without storing it."),
        ("budget-curve", "questions:budget_curve", "Show what more money, or less, would do."),
        ("least-funding", "questions:least_funding", "Find the least money that restores a plan."),
        ("robustness", "questions:robustness", "See what holds if the estimates are wrong."),
        ("adopt", "questions:adopt", "Apply a question's answer."),
    ),
    "Keep the portfolio": _section(
        ("portfolios", "remote.portfolios:portfolios", "List the daemon's portfolios."),
        ("get", "remote.portfolios:get", "Print the portfolio, a section or one item."),
        ("set", "remote.portfolios:set_", "Change some keys of an item, or add it."),
        ("borrow", "remote.borrow:borrow", "Give your measure a library measure's shares."),
        ("delete", "remote.portfolios:delete", "Delete a budget line, a threat or a measure."),
        ("apply", "remote.portfolios:apply", "Apply a file of changes, all or nothing."),
        ("put", "remote.portfolios:put", "Store a whole portfolio from a file."),
        ("upload", "remote.spreadsheets:upload", "Merge spreadsheets into the portfolio."),
        ("changes", "remote.portfolios:changes", "List who changed what."),
    ),
    "Carry out the plan": _section(
        (
            "approve",
            "remote.commitments:approve",
            "Approve a planned run, for when its date comes.",
        ),
        ("commit", "remote.commitments:commit", "Start a measure, by default now."),
        ("commitments", "remote.commitments:commitments", "List the commitments."),
        ("spent", "remote.commitments:spent", "Record what a commitment really cost."),
        ("slip", "remote.commitments:slip", "Delay a commitment, or give it another start."),
        ("done", "remote.commitments:done", "Say that a commitment's work is finished."),
        ("cancel", "remote.commitments:cancel", "Cancel a commitment."),
    ),
    "Follow the threats": _section(
        ("signals", "remote.signals:signals", "Show how much likelier each threat is, and why."),
        ("surge", "remote.signals:surge", "Say that a threat is likelier until a date."),
        ("feed", "remote.signals:feed", "Send a KEV catalog, EPSS scores or alerts."),
        ("feeds", "remote.signals:feeds", "Show each threat feed's health."),
    ),
    "Run the daemon": _section(
        ("serve", "local.serve:serve", "Run the daemon, with its dashboard and API."),
        ("worker", "local.serve:worker", "Solve for the daemons of a PostgreSQL store."),
        ("backup", "local.backup:backup", "Copy the whole store into a file."),
        ("restore", "local.backup:restore_", "Fill the store from a backup, all or nothing."),
        ("sessions", "remote.sessions:sessions", "List who is signed in, or end a session."),
        ("deliveries", "remote.webhooks:deliveries", "List webhook deliveries."),
        ("redeliver", "remote.webhooks:redeliver", "Send a delivery again."),
    ),
}

COMMANDS = {command.name: command for section in SECTIONS.values() for command in section}
