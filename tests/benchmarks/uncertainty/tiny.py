"""`confidence` and `tolerance` on tiny portfolios, against trying every plan."""

from tests.benchmarks.uncertainty.portfolios import log
from tests.planning.tiny_risks import KINDS, Trial

SEEDS = 60


def table(seeds):
    yield [
        "Keys", "Portfolios", "The limit binds", "False claims", "Within 1% of the best",
        "Proven best", "Least money within 1%",
    ]  # fmt: skip
    for kind in KINDS:
        verdicts = []
        for seed in seeds:
            if verdict := Trial(seed, kind).verdict():
                verdicts.append(verdict)
                log(seed, kind, verdict)
        shares = [verdict.share for verdict in verdicts if verdict.share is not None]
        amounts = [verdict.money for verdict in verdicts if verdict.money is not None]
        yield [
            kind if kind == "both" else f"`{kind}`",
            len(verdicts),
            sum(verdict.binds for verdict in verdicts),
            sum(bool(verdict.false_claims) for verdict in verdicts),
            f"{sum(share >= 0.99 for share in shares)} of {len(shares)}",
            sum(verdict.proven for verdict in verdicts),
            f"{sum(abs(a - 1) <= 0.01 for a in amounts)} of {len(amounts)}" if amounts else "",
        ]
