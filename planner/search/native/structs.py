"""Structs and vectors: memory that Python and compiled code both read and write."""

import ctypes
from typing import Any, ClassVar, Generic, Self, TypeVar, get_args, get_origin, overload

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numba.extending import overload as compile_as
from numpy.typing import NDArray

from planner.search.native.aliasing import load, store
from planner.search.native.compiler import KERNEL_OPTIONS

T = TypeVar("T")

_SCALARS = {
    int: (types.int64, ctypes.c_int64),
    float: (types.float64, ctypes.c_double),
    bool: (types.boolean, ctypes.c_bool),
}


class Vector(Generic[T]):
    """A run of int64, float64 or bool. Slices are views; negative indices are not supported."""

    def __init__(self, array: NDArray[Any]) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: int | slice) -> Any:
        return Vector(self.array[index]) if isinstance(index, slice) else self.array.item(index)

    def __setitem__(self, index: int, value: T) -> None:
        self.array[index] = value


def vector(item: type[T], values: Any) -> Vector[T]:
    return Vector(np.ascontiguousarray(values, dtype=_SCALARS[item][1]))


class Struct:
    """A mutable record, passed by address. `Name(arena)` makes a blank one in a kernel."""

    _layout: ClassVar[Any]
    _fields: ClassVar[dict[str, Any]]
    _numba_type: ClassVar[Any]
    _address: int

    def __init__(self, arena: object = None) -> None:
        self._bind(self._layout())

    def _bind(self, memory: Any) -> Self:
        self.__dict__.update(
            _memory=memory,
            _address=ctypes.addressof(memory),
            _numba_type_=self._numba_type,
            _kept={},
        )
        return self


class _VectorMemory(ctypes.Structure):
    _fields_ = (("data", ctypes.c_void_p), ("size", ctypes.c_int64))


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"Vector[{item}]")


class StructType(types.Type):  # type: ignore[misc]
    """Holds only a name, so that it pickles into the cache."""

    classes: ClassVar[dict[str, type[Struct]]] = {}


S = TypeVar("S", bound=Struct)


def struct(cls: type[S]) -> type[S]:
    """Lays out a Struct's annotated fields: scalars, vectors and earlier structs."""
    cls._fields = dict(cls.__annotations__)
    layout = [(name, _c_type(kind)) for name, kind in cls._fields.items()]
    cls._layout = type(cls.__name__, (ctypes.Structure,), {"_fields_": layout})
    cls._numba_type = StructType(cls.__name__)
    StructType.classes[cls.__name__] = cls
    for name, kind in cls._fields.items():
        setattr(cls, name, _python_access(name, kind))
    _allow_construction(cls)
    return cls


def _c_type(kind: Any) -> Any:
    if get_origin(kind) is Vector:
        return _VectorMemory
    return _SCALARS[kind][1] if kind in _SCALARS else ctypes.c_void_p


def _numba_type(kind: Any) -> Any:
    if get_origin(kind) is Vector:
        return VectorType(_numba_type(get_args(kind)[0]))
    return _SCALARS[kind][0] if kind in _SCALARS else kind._numba_type


def _python_access(name: str, kind: Any) -> property:
    def read(self: Any) -> Any:
        raw = getattr(self._memory, name)
        if kind in _SCALARS:
            return raw
        if get_origin(kind) is not Vector:
            return kind.__new__(kind)._bind(kind._layout.from_address(raw))
        item = np.dtype(_c_type(get_args(kind)[0]))
        return Vector(np.frombuffer(_ALL_MEMORY.from_address(raw.data), item, raw.size))

    def write(self: Any, value: Any) -> None:
        self._kept[name] = value  # The address must outlive the caller's own reference.
        if isinstance(value, Vector):
            value = (value.array.__array_interface__["data"][0], len(value.array))
        setattr(self._memory, name, value._address if isinstance(value, Struct) else value)

    return property(read, write)


def _allow_construction(cls: type[Struct]) -> None:
    size = ctypes.sizeof(cls._layout)

    @intrinsic
    def at_address(typing_context: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.inttoptr(args[0], cgutils.voidptr_t)

        return cls._numba_type(types.int64), generate

    compile_as(cls, KERNEL_OPTIONS)(lambda arena: lambda arena: at_address(arena.claim(size)))


_ALL_MEMORY: Any = ctypes.c_char * 2**40

register_model(StructType)(models.OpaqueModel)


@register_model(VectorType)
class _VectorModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: VectorType) -> None:
        members = [("data", types.CPointer(kind.item)), ("size", types.int64)]
        super().__init__(manager, kind, members)


def _field(context: Any, builder: Any, owner: StructType, address: Any, name: str) -> Any:
    cls = StructType.classes[owner.name]
    kind = _numba_type(cls._fields[name])
    byte = builder.gep(address, [cgutils.intp_t(getattr(cls._layout, name).offset)])
    return kind, builder.bitcast(byte, context.get_data_type(kind).as_pointer())


@infer_getattr
class _StructAttributes(AttributeTemplate):  # type: ignore[misc]
    key = StructType

    def generic_resolve(self, owner: StructType, name: str) -> Any:
        kind = StructType.classes[owner.name]._fields.get(name)
        return kind and _numba_type(kind)


@lower_getattr_generic(StructType)
def _read_field(context: Any, builder: Any, owner: StructType, address: Any, name: str) -> Any:
    kind, pointer = _field(context, builder, owner, address, name)
    return load(context, builder, kind, pointer, f"{owner.name}.{name}")


@lower_setattr_generic(StructType)
def _write_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    kind, pointer = _field(context, builder, signature.args[0], args[0], name)
    value = context.cast(builder, args[1], signature.args[1], kind)
    store(context, builder, kind, value, pointer, f"{signature.args[0].name}.{name}")


@unbox(StructType)
def _unbox_struct(kind: StructType, instance: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(instance, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)
