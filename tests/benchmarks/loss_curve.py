"""The year's loss and robustness: accuracy and speed. docs/benchmarks.md has the method.

pip install -e '.[benchmark]'
python -m tests.benchmarks.loss_curve [PART ...]
"""

import argparse
import io
from contextlib import redirect_stderr, redirect_stdout
from math import exp
from time import perf_counter

import numpy as np
from scipy import stats

from planner.risk import atoms
from planner.risk.distributions import Lognormal, Point, lognormal_between, pert
from planner.risk.events import Hazard, events_of
from planner.risk.worlds import values_at
from planner.risk.yearly_loss import YearlyLoss
from tests.benchmarks import robustness
from tests.risk.simulation import quantile_bounds, simulate
from tests.risk.test_yearly_loss import CASES, yearly_loss
from tests.tools.make_portfolio import make_portfolio

LEVELS = [level / 100 for level in range(90, 100)]
YEARS = 4_000_000
YEARS_AT_ONCE = 250_000


def loss_of(threats):
    """Each is a rate and a lognormal size."""
    return YearlyLoss(
        events_of(Hazard(str(number), Point(rate), size), [1], [])
        for number, (rate, size) in enumerate(threats)
    )


def reference():
    def row(case, expected, found):
        return case, f"{expected:,}", f"{found:,.6g}", f"{abs(found / expected - 1):.3%}"

    yield "Case", "Reference", "Ours", "Error"
    yield row("100 events a year: mean", 738.9056, loss_of([(100, Lognormal(0, 2))]).mean)
    for rate, quantile in (0.1, 105.36), (10, 1779.16), (100, 5853.1), (1000, 21149):
        found = loss_of([(rate, Lognormal(0, 2))]).quantile(0.999)
        yield row(f"{rate:,} events a year: 0.999 quantile", quantile, found)
    three = pert(5, 20, 50)
    low, high = values_at(three, stats.norm.ppf([0.05, 0.95]))
    yield row("PERT 5, 20, 50: mean", 22.5, three.mean)
    yield row("PERT 5, 20, 50: 5% point", 9.927, low)
    yield row("PERT 5, 20, 50: 95% point", 37.098, high)


def simulation():
    yield "Threats", "Greatest difference", "Beyond the simulation's error"
    for name, threats in CASES.items():
        parts = [simulate(threats, YEARS_AT_ONCE, seed) for seed in range(YEARS // YEARS_AT_ONCE)]
        loss, totals = yearly_loss(*threats), np.sort(np.concatenate(parts))
        differences, beyond = [], [0]
        for level in LEVELS:
            found, (least, most) = loss.quantile(level), quantile_bounds(totals, level)
            if most:
                differences.append(abs(found / totals[int(level * len(totals))] - 1))
                beyond += [1 - found / least, found / most - 1]
        yield name, f"{max(differences):.2%}", f"{max(beyond):.2%}"


def our_curve(threats):
    atoms.atoms_of.cache_clear()
    loss = loss_of(threats)
    return np.array([loss.quantile(level) for level in LEVELS])


def gemact_curve(threats, nodes, span, method):
    """A model holds one threat, so several are convolved, which takes a small part of the time."""
    from gemact import Frequency, LossModel, Severity

    with redirect_stderr(io.StringIO()), redirect_stdout(io.StringIO()):
        models = [
            LossModel(
                frequency=Frequency(dist="poisson", par={"mu": rate}),
                severity=Severity(
                    dist="lognormal", par={"shape": size.sigma, "scale": exp(size.mu)}
                ),
                aggr_loss_dist_method="fft",
                sev_discr_method=method,
                sev_discr_step=span / nodes,
                n_sev_discr_nodes=nodes,
                n_aggr_dist_nodes=nodes,
                tilt=True,
            )
            for rate, size in threats
        ]
    grid = np.arange(nodes) * (span / nodes)
    total, *others = (np.diff(model.dist[0].cdf(grid), prepend=0) for model in models)
    for chances in others:
        total = np.fft.irfft(np.fft.rfft(total, 2 * nodes) * np.fft.rfft(chances, 2 * nodes))[
            :nodes
        ]
    return grid[np.minimum(total.cumsum().searchsorted(LEVELS), nodes - 1)]


def quickest(work, *arguments):
    times = []
    for _ in range(7):
        began = perf_counter()
        work(*arguments)
        times.append(perf_counter() - began)
    return min(times)


def _as_accurate(threats, truth, error, span):
    """The time of its coarsest grid that is as accurate, by the better of its two roundings."""
    times = []
    for method in ("massdispersal", "localmoments"):
        for nodes in (2**power for power in range(8, 19)):
            if abs(gemact_curve(threats, nodes, span, method) / truth - 1).max() <= error:
                times.append(quickest(gemact_curve, threats, nodes, span, method))
                break
    return min(times)


def speed():
    import gemact  # noqa: F401  Its logger keeps the stream that it finds.
    import twiggy

    twiggy.emitters.clear()
    team = [
        (threat["frequency"], lognormal_between(**threat["loss"]))
        for threat in make_portfolio(40, 12, 1)["threats"]
    ]
    cases = {f"{rate:,} events a year": [(rate, Lognormal(0, 2))] for rate in (1, 10, 100, 1000)}
    yield "Case", "Our error", "Ours", "gemact, grid to the rarest loss", "gemact, grid fitted"
    for name, threats in (cases | {f"{len(team)} threats": team}).items():
        found = our_curve(threats)
        truth = gemact_curve(threats, 2**18, 4 * found[-1], "localmoments")
        error, ours = abs(found / truth - 1).max(), quickest(our_curve, threats)
        # It warns unless its grid holds all but a ten-thousandth of the years.
        spans = loss_of(threats).quantile(0.9999, 0.05), 1.5 * truth[-1]
        theirs = (_as_accurate(threats, truth, error, span) for span in spans)
        cells = (f"{1000 * time:.1f} ms ({time / ours:.1f}×)" for time in theirs)
        yield name, f"{error:.3%}", f"{1000 * ours:.2f} ms", *cells


PARTS = {part.__name__: part for part in (reference, simulation, speed, *robustness.PARTS)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    names = parser.parse_args().parts or PARTS
    if unknown := set(names) - set(PARTS):
        parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
    for name in names:
        print(f"\n{name}\n")
        for number, row in enumerate(PARTS[name]()):
            print("|", " | ".join(row), "|", flush=True)
            if not number:
                print("|---" * len(row) + "|")


if __name__ == "__main__":
    main()
