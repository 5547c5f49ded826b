"""Random changes to a chain's plan. A change is a measure's old option and its new one."""

from planner.search.annealing.chain import Chain, Options
from planner.search.native import kernel

Change = tuple[int, int]

# Of 64 second changes, those below each number are of its kind or an earlier one.
_NONE, _LINKED, _DISPLACED, _REFILLING = 14, 20, 48, 60
_LOW_22, _LOW_57 = 2**22 - 1, 2**57 - 1


@kernel
def first_change(chain: Chain) -> Change:
    """To an option of little regret, or to a neighbouring start."""
    options, bits = chain.options, random_bits(chain)
    new = options.likely[below(bits >> 16, len(options.likely))]
    old = nearest_run(chain, new)
    if old == new or bits & 7 == 0:
        shift = (1 if bits >> 3 & 1 else -1) * (2 if bits >> 4 & 3 == 0 else 1)
        new = run_at(options, old, options.start[old] + shift)
    elif options.repeats[options.measure[new]] and bits >> 6 & 7 == 0:
        old = no_run(options, new)
    return old, new


@kernel
def second_change(chain: Chain, old: int, new: int) -> Change:
    """One that may make room for the first, or use the room that it leaves. It may be empty."""
    options, bits = chain.options, random_bits(chain)
    kind, measure, none = bits & 63, options.measure[new], no_run(options, new)
    here, there = options.start[old], options.start[new]
    if kind < _NONE:
        return none, none
    if kind < _LINKED and options.links.start[measure] < options.links.start[measure + 1]:
        return _change_linked(chain, measure, here, there, bits)
    if kind < _DISPLACED and there < options.intervals:
        near = min(max(there + _nudge(bits >> 8), 0), options.intervals - 1)
        if chain.started[near]:
            displaced = chain.by_start[
                options.start_begins[near] + below(bits >> 16, chain.started[near])
            ]
            if here == options.intervals:
                return displaced, no_run(options, displaced)
            return displaced, run_at(options, displaced, here + _nudge(bits >> 40))
    begin, end = 0, len(options.likely)
    if kind < _REFILLING and here < options.intervals:
        begin = options.likely_begins[max(here - 1, 0)]
        end = options.likely_begins[min(here + 2, options.intervals)]
    if begin == end:
        return none, none
    other = options.likely[begin + below(bits >> 16, end - begin)]
    return nearest_run(chain, other), other


@kernel
def _change_linked(chain: Chain, measure: int, here: int, there: int, bits: int) -> Change:
    """A prerequisite, dependent, alternative or other run is dropped, moved along, or placed."""
    options, links = chain.options, chain.options.links
    link = links.start[measure] + below(bits >> 16, links.start[measure + 1] - links.start[measure])
    old = nearest_run(chain, run_at(options, options.first[links.index[link]], there))
    if bits >> 8 & 3 == 0:
        return old, no_run(options, old)
    start = options.start[old] + there - here
    if max(here, there, options.start[old]) == options.intervals:
        start = below(bits >> 40, options.intervals)
    return old, run_at(options, old, start)


@kernel
def relieving_change(chain: Chain, row: int) -> Change:
    """Takes one of the row's negative entries, or moves a measure that has a positive one."""
    options, by_row, bits = chain.options, chain.options.by_row, random_bits(chain)
    e = by_row.start[row] + below(bits >> 16, by_row.start[row + 1] - by_row.start[row])
    option = by_row.index[e]
    old, none = nearest_run(chain, option), no_run(options, option)
    if by_row.entry[e] > 0:
        return old, none if bits & 1 else run_at(options, old, below(bits >> 40, options.intervals))
    return none if options.repeats[options.measure[option]] and bits & 1 else old, option


@kernel
def nearest_run(chain: Chain, option: int) -> int:
    """The taken run of its measure that starts nearest to it, or else the option of no run."""
    options = chain.options
    measure = options.measure[option]
    if not options.repeats[measure]:
        return chain.choice[measure]
    first, none = options.first[measure], options.first[measure + 1] - 1
    if option == none:
        option = first + below(chain.random >> 40, none - first)
    for distance in range(none - first):
        if option + distance < none and chain.taken[option + distance]:
            return option + distance
        if option - distance >= first and chain.taken[option - distance]:
            return option - distance
    return none


@kernel
def no_run(options: Options, option: int) -> int:
    return options.first[options.measure[option] + 1] - 1


@kernel
def run_at(options: Options, option: int, start: int) -> int:
    """The run of the same measure at that start. If its starts have gaps, just one of its runs."""
    first = options.first[options.measure[option]]
    return min(max(first + start - options.start[first], first), no_run(options, option) - 1)


@kernel
def random_bits(chain: Chain) -> int:
    """64 of them, by Marsaglia's xorshift."""
    bits = chain.random
    bits ^= bits << 13
    bits ^= (bits >> 7) & _LOW_57
    bits ^= bits << 17
    chain.random = bits
    return bits


@kernel
def below(bits: int, count: int) -> int:
    """From the lowest 22 bits."""
    return (bits & _LOW_22) * count >> 22


@kernel
def _nudge(bits: int) -> int:
    """−1, 0 or 1, from the lowest 8 bits."""
    return ((bits & 255) * 3 >> 8) - 1
