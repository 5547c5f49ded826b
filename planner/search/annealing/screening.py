"""The penalty that the screened rows would have after a move, in one pass of SIMD blocks."""

from functools import partial
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from planner.search.annealing.chain import Chain
from planner.search.native import kernel
from planner.search.native.vectors import BLOCK, as_blocks, load_block, sum_of_lanes


@kernel
def screened_penalty(chain: Chain, old: int, new: int, other_old: int, other_new: int) -> float:
    screen, width = chain.options.screen, chain.options.screened
    rows = chain.slack, chain.margin, chain.curvature, chain.weight, chain.far_weight
    one = screen[old * width :], screen[new * width :]
    other = screen[other_old * width :], screen[other_new * width :]
    result: float = _sum_of_penalties(rows, one, other, width)
    return result


@intrinsic  # type: ignore[untyped-decorator]
def _sum_of_penalties(typing_context: Any, rows: Any, one: Any, other: Any, count: Any) -> Any:
    """The same sum as of `chain.penalty`, which LLVM may not reorder by itself."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors = [each for arg in args[:3] for each in cgutils.unpack_tuple(builder, arg)]
        pointers, blocks = as_blocks(context, builder, vectors, args[3])
        operations = builder.fadd, builder.fsub, builder.fmul
        add, subtract, multiply = (partial(each, flags=["fast"]) for each in operations)
        zero = BLOCK(None)

        def positive(block: Any) -> Any:
            return builder.select(builder.fcmp_ordered(">", block, zero), block, zero)

        sums = cgutils.alloca_once_value(builder, zero)
        with cgutils.for_range(builder, blocks) as loop:
            slack, margin, curvature, weight, far_weight, old, new, other_old, other_new = (
                load_block(builder, pointer, loop.index) for pointer in pointers
            )
            after = add(slack, add(subtract(old, new), subtract(other_old, other_new)))
            used, over = (
                positive(subtract(margin, positive(after))),
                positive(subtract(zero, after)),
            )
            far = positive(subtract(over, margin))
            term = add(
                multiply(multiply(used, used), curvature), multiply(weight, subtract(over, far))
            )
            term = add(term, multiply(far_weight, far))
            builder.store(add(builder.load(sums), term), sums)
        return sum_of_lanes(builder, builder.load(sums))

    return types.float64(rows, one, other, types.int64), generate
