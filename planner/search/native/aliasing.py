"""Tells LLVM which loads and stores cannot meet, so that it can hoist and vectorise.

Without this, writing one item of a vector might change any field of any struct, for all it knows.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def tag(access: Any, region: str) -> Any:
    """Accesses to regions of different names never touch the same memory."""
    module = access.module
    kind = module.add_metadata([region, module.add_metadata(["kernels"]), cgutils.intp_t(0)])
    access.set_metadata("tbaa", module.add_metadata([kind, kind, cgutils.intp_t(0)]))
    return access


def load(context: Any, builder: Any, kind: Any, pointer: Any, region: str) -> Any:
    return context.data_model_manager[kind].from_data(builder, tag(builder.load(pointer), region))


def store(context: Any, builder: Any, kind: Any, value: Any, pointer: Any, region: str) -> None:
    tag(builder.store(context.data_model_manager[kind].as_data(builder, value), pointer), region)


@intrinsic
def barrier(typing_context: Any) -> Any:
    """No access is moved across it. It costs no instruction."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.fence("acq_rel", "singlethread")
        return context.get_dummy_value()

    return types.none(), generate
