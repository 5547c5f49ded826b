"""What the LP's prices prove, whatever rounding or pivoting went into them.

For any prices y ≥ 0, no plan is worth more than y·limit plus each group's best value − y·entries.
That is worked out afresh from the whole-number table, and every rounding error is added on top.
"""

from math import floor, inf

from planner.search.directed.subset import SLACK, Subset, remove
from planner.search.directed.table import add_line
from planner.search.directed.workspace import Workspace
from planner.search.native import kernel, positive

_EPSILON = 2.0**-52
_FAR = 2.0**61


@kernel
def prove_bound(subset: Subset, space: Workspace) -> None:
    """Lowers `subset.bound` if it can, and clears the drift from the estimate and the regrets."""
    table, net = subset.table, space.pull
    for j in range(table.columns):
        net[j] = table.value[j]
    gain = magnitude = 0.0
    largest_net = table.largest_value
    work = 5 * table.columns + 100
    for p in range(subset.size):
        row = subset.tight[p]
        price = subset.price[p] * table.scale[row]
        if price > 0:
            work += add_line(net, table.by_row, row, -price)
            gain += price * subset.rest[row]
            magnitude += price * abs(subset.rest[row])
            largest_net += subset.price[p]
    space.work += work
    net_error = 2 * (subset.size + 4) * _EPSILON * largest_net
    space.regret_error = net_error + table.nudge_size
    if not largest_net < inf:
        space.regret_error = inf
        return
    leads = _refresh_regrets(subset, space, net_error)

    # The keys' own value is exact, so only what is added to it carries an error.
    keys_value = table.offset
    for g in range(table.groups):
        keys_value += table.value[subset.key[g]]
    subset.estimate = keys_value + gain
    gain += leads + _EPSILON * ((subset.size + 6) * magnitude + (table.columns + 4) * leads)
    if gain < _FAR:
        subset.bound = min(subset.bound, keys_value + floor(max(gain, -2 * _FAR)))
    space.keys_value, space.gain = keys_value, gain


@kernel
def _refresh_regrets(subset: Subset, space: Workspace, error: float) -> float:
    """Returns the most that the groups could gain over their keys."""
    table, net, regret = subset.table, space.pull, subset.regret
    key, group_of, nudge, nudge_size = subset.key, table.group_of, table.nudge, table.nudge_size
    leads = 0.0
    for j in range(table.columns):
        own_key = key[group_of[j]]
        behind = net[own_key] - net[j] + (0.0 if regret[j] < inf else inf)
        leads += positive(error - behind)
        regret[j] = positive(behind + nudge_size * (nudge[j] - nudge[own_key]))
    for p in range(subset.size):
        j = subset.basic[p]
        if j != SLACK and regret[j] < inf:
            regret[j] = 0.0
    return leads


@kernel
def remove_hopeless(subset: Subset, space: Workspace, wanted: int) -> None:
    """Removes the columns whose regret alone takes the bound just proven under `wanted`."""
    above = float(space.keys_value - wanted)
    surplus = above + space.gain
    most = surplus + space.regret_error + 4 * _EPSILON * (abs(above) + abs(space.gain))
    regret = subset.regret
    for j in range(subset.table.first[subset.table.choices]):
        if (regret[j] > most) & (regret[j] < inf):
            remove(subset, j)
