"""The public instances beside the checkout, read in place."""

import csv
import re
from fractions import Fraction

from planner.problem import Constraint, ZeroOneProgram, load


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def zero_one_instances(shared, *files):
    """Yields the name, the program and the published optimum of each instance in these files."""
    folder = shared / "data" / "zero-one"
    for file in files:
        rows = [row for row in table(folder / "optima.csv") if row["file"] == file]
        for row, program in zip(rows, _programs(folder / file), strict=True):
            yield row["instance"], program, Fraction(row["optimum"])


def _programs(path):
    if path.suffix == ".mps":
        yield load(path)
    elif path.name == "mknap2.txt":
        for text in re.split(r"problem \w+\.DAT\s*\++", path.read_text())[1:]:
            numbers = map(_number, text.split())
            rows, columns = next(numbers), next(numbers)
            profits, limits = _take(numbers, columns), _take(numbers, rows)
            yield _knapsack(profits, [_take(numbers, columns) for _ in limits], limits)
    else:
        numbers = map(_number, path.read_text().split())
        for _ in range(next(numbers)):
            columns, rows, _ = _take(numbers, 3)
            profits = _take(numbers, columns)
            weights = [_take(numbers, columns) for _ in range(rows)]
            yield _knapsack(profits, weights, _take(numbers, rows))


def _number(word):
    return int(word) if word.isdigit() else Fraction(word)


def _take(numbers, count):
    return [next(numbers) for _ in range(count)]


def _knapsack(profits, weights, limits):
    names = [f"x{j}" for j in range(len(profits))]
    rows = (
        Constraint(f"r{i}", dict(zip(names, row, strict=True)), upper=limit)
        for i, (row, limit) in enumerate(zip(weights, limits, strict=True))
    )
    return ZeroOneProgram(dict(zip(names, profits, strict=True)), tuple(rows), maximise=True)
