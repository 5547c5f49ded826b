"""The compiled functions that Python calls."""

from planner.search.annealing.chain import Chain, exchange_entries, exchange_runs
from planner.search.annealing.moves import keep_if_best, sweep
from planner.search.native import entry_point


@entry_point
def anneal(chain: Chain, work: int) -> None:
    keep_if_best(chain)
    until = chain.work + work
    while chain.work < until:
        sweep(chain, until)


@entry_point
def take_marked(chain: Chain) -> None:
    """Adds the runs that `best_taken` marks to an empty plan."""
    options = chain.options
    for option in range(len(options.value)):
        if chain.best_taken[option]:
            none = options.first[options.measure[option] + 1] - 1
            exchange_entries(chain, none, option)
            exchange_runs(chain, none, option)
