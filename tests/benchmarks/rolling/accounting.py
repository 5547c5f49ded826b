"""What a set of starts really yields. It is the same for every policy, and uses no planner code."""

from math import prod

from tests.benchmarks.rolling.world import CAPACITY


def value(world, starts, months):
    """Avoided loss less all costs in those months. `starts` maps a measure to its first month."""
    total = 0
    for month in months:
        live = [world.measures[name] for name in starts if _is_live(world, starts, name, month)]
        for threat in world.threats:
            left = prod(1 - measure.mitigates.get(threat, 0) for measure in live)
            total += world.loss(threat, month) * (1 - left)
        total -= cost(world, starts, month)
    return total


def cost(world, starts, month):
    return sum(
        measure.run_cost if _is_live(world, starts, name, month) else measure.build_cost
        for name, measure in world.measures.items()
        if starts.get(name, month + 1) <= month
    )


def breach(world, starts, months):
    """The first rule that the starts break in so many months, or None."""
    for name, start in starts.items():
        measure = world.measures[name]
        if not all(_is_live(world, starts, other, start) for other in measure.requires):
            return f"{name} starts before its prerequisite is in place"
        if any(other in starts for other in measure.excludes):
            return f"{name} runs beside its alternative"
    balance = 0
    for month in range(months):
        balance = 0 if world.lapses and month % 12 == 0 else balance
        balance += world.funding(month) - cost(world, starts, month)
        if balance < 0:
            return f"month {month} is overdrawn by {-balance}"
        building = (n for n, k in starts.items() if k <= month < k + world.measures[n].duration)
        if sum(world.measures[name].effort for name in building) > CAPACITY:
            return f"month {month} is over capacity"
    return None


def _is_live(world, starts, name, month):
    return name in starts and starts[name] + world.measures[name].duration <= month
