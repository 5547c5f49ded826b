"""One worker's scratch vectors, sized once for the largest table."""

from planner.search.native import LANES, Arena, Struct, Vector, fill, floats, ints, kernel, struct

FEASIBILITY = 1e-8
"""How far the LP's solution may miss a scaled row. Plans themselves are checked exactly."""
WHOLE = 1e-6
"""A level this close to 0 or 1 counts as whole."""


@struct
class Workspace(Struct):
    work: int
    """About one for each entry touched: a clock that runs the same on every machine."""

    # The LP's solution.
    level: Vector[float]
    """By basis slot."""
    key_level: Vector[float]
    """By group, for those with other basic columns."""
    key_moved: Vector[float]
    """By group; all 0 between uses."""
    slack: Vector[float]
    x: Vector[float]
    """By column, once `spread_solution` has run."""

    # For a pivot.
    side: Vector[float]
    direction: Vector[float]
    zeros: Vector[float]
    pull: Vector[float]
    key_pull: Vector[float]
    rate: Vector[float]
    gaining: int
    """How many columns gain on their keys. They begin the queue."""
    queue: Vector[int]
    queue_time: Vector[float]

    # The bound last proven is at most keys_value + gain.
    keys_value: int
    gain: float
    regret_error: float

    weight: Vector[float]
    """By group, for a blind split."""

    # For narrowing.
    settled: Vector[float]
    """By group: the level of a gauge that a fresh table is to leave out."""
    new_column: Vector[int]
    new_group: Vector[int]
    new_row: Vector[int]
    new_limit: Vector[int]


@kernel
def allocate_workspace(
    space: Workspace, arena: Arena, groups: int, columns: int, rows: int
) -> None:
    slots = min(rows, columns) + 2 * LANES
    space.level, space.direction = floats(arena, slots), floats(arena, slots)
    space.side = floats(arena, slots)
    fill(space.side, 0.0)
    space.key_level = floats(arena, groups)
    space.key_moved, space.key_pull = floats(arena, groups), floats(arena, groups)
    fill(space.key_moved, 0.0)
    space.weight, space.settled = floats(arena, groups), floats(arena, groups)
    space.slack, space.x = floats(arena, rows), floats(arena, columns)
    space.pull, space.rate = floats(arena, columns), floats(arena, columns)
    space.zeros = floats(arena, columns)
    fill(space.zeros, 0.0)
    space.queue, space.queue_time = ints(arena, columns + 1), floats(arena, columns + 1)
    space.new_column, space.new_group = ints(arena, columns), ints(arena, groups)
    space.new_row, space.new_limit = ints(arena, rows), ints(arena, rows)
