"""Our engine beside HiGHS, SCIP, CP-SAT and plain annealing. docs/benchmarks.md has the method.

    pip install -e '.[benchmark]'
    python -m tests.benchmarks.search [PART ...] [--seeds 10] [--first-seed 1]

Each problem's figures go to standard error as they come, and the table to standard output.
"""

import argparse
import sys

from tests.benchmarks import dated_parts, search_parts
from tests.benchmarks.solvers import Solvers
from tests.conftest import SHARED

PARTS = dated_parts.PARTS | search_parts.PARTS


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--seeds", type=int, default=10, help="problems of each family and size")
    parser.add_argument("--first-seed", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    with Solvers() as solvers:
        for name in options.parts or PARTS:
            if name in search_parts.NEED_SHARED and not SHARED.is_dir():
                print(f"{name} is skipped: {SHARED} is missing", file=sys.stderr)
                continue
            header, *rows = PARTS[name](solvers, seeds)
            print(f"\n{name}\n", flush=True)
            for row in (header, ["---"] * len(header), *rows):
                print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
