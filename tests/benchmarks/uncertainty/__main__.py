"""Do plans hold when the estimates are wrong? docs/benchmarks.md gives the method and the figures.

    python -m tests.benchmarks.uncertainty chances|tiny|replays|speed [--seeds N] [--first-seed 101]

Each portfolio's figures go to standard error as they come, and the table to standard output.
"""

import argparse

from tests.benchmarks.uncertainty import chances, replays, speed, tiny

PARTS = {"chances": chances, "tiny": tiny, "replays": replays, "speed": speed}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--seeds", type=int)
    parser.add_argument("--first-seed", type=int, default=101)
    options = parser.parse_args()
    part, first = PARTS[options.part], options.first_seed
    header, *rows = part.table(range(first, first + (options.seeds or part.SEEDS)))
    for cells in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, cells)), "|")


if __name__ == "__main__":
    main()
