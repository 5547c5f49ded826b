"""The daemon under load, on loopback. docs/benchmarks.md gives the method and the figures.

    PLANNER_TEST_POSTGRES=postgresql://user@127.0.0.1/postgres \\
        python -m tests.benchmarks.daemon [PART ...] [--on sqlite] [--on postgresql] [--on workers]

Each figure goes to standard error as it comes, and the table to standard output. The exit status
is 1 if a target is missed.
"""

import argparse
import sys
from collections import defaultdict

from tests.benchmarks.daemon.parts import PARTS
from tests.benchmarks.daemon.rig import SETUPS
from tests.conftest import POSTGRES


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--on", action="append", choices=SETUPS, help="by default, all possible")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    setups = options.on or (SETUPS if POSTGRES else ["sqlite"])
    if not POSTGRES and set(setups) != {"sqlite"}:
        parser.error("set PLANNER_TEST_POSTGRES to a server on which databases may be created")

    rows, missed = defaultdict(list), False
    for part in options.parts or PARTS:
        for setup in setups:
            for figure in PARTS[part](setup):
                shown = figure.value + ("" if figure.met else " **missed**")
                print(f"{setup}: {figure.name}: {shown}", file=sys.stderr, flush=True)
                rows[figure.name, figure.target].append(shown)
                missed |= not figure.met
    header = ["Figure", "Target", *setups]
    for row in (header, ["---"] * len(header), *([*key, *own] for key, own in rows.items())):
        print("|", " | ".join(row), "|")
    sys.exit(missed)


if __name__ == "__main__":
    main()
