"""The memory that compiled code works in, declared as classes so that mypy checks every field.

A record reaches a compiled function as one pointer, and its fields lie at constant offsets, so calls are cheap.
"""

import functools
import inspect
import mmap
from collections.abc import MutableSequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np

Table = MutableSequence  # An array of records, as in `Table[Label]`.
_CACHE_LINE = 64
_SCALARS: dict[Any, str] = {int: "i8", float: "f8", bool: "?"}


class Stored(NamedTuple):
    """How a field is stored, where its type does not say: a NumPy type or a `Record`, and the shape of an array."""

    form: Any
    shape: int | tuple[int, ...] = ()


Int32 = Annotated[int, Stored("i4")]
Float32 = Annotated[float, Stored("f4")]


class Record:
    """A subclass declares fields by annotations. An instance of it is Python's view of one such record.

    The fields of a subclass that is declared with `optional=True` can be left out of a record. A `bool` that is left
    out is false, and the code behind a test of it is not compiled.
    """

    can_be_left_out: ClassVar[bool] = False
    memory: np.ndarray  # It has this record as its one element.

    def __init_subclass__(cls, optional: bool = False) -> None:
        cls.can_be_left_out = optional

    def __init__(self, memory: np.ndarray) -> None:
        vars(self).update(memory=memory, _fields=memory[0])

    @classmethod
    def allocate(cls, with_optional: bool = True) -> Self:
        """Returns a zeroed record in pages of its own, which cost nothing until touched and go back when it is freed.

        The C library would clear all of a reused block, and keep one for each thread.
        """
        dtype = _spaced_dtype(cls, with_optional)  # type: ignore[arg-type]
        return cls(np.frombuffer(mmap.mmap(-1, dtype.itemsize, access=mmap.ACCESS_COPY), dtype))

    @classmethod
    def dtype(cls) -> np.dtype[Any]:
        """Returns the type of an array of these records, which are laid out as a C struct would be."""
        return _struct_dtype(cls)  # type: ignore[arg-type]

    def field_names(self) -> tuple[str, ...]:
        return self.memory.dtype.names or ()

    if not TYPE_CHECKING:  # mypy would take any name for a field.

        def __getattr__(self, name: str) -> Any:
            form, shape = _declared(type(self), True).get(name, (None, ()))
            if name not in self.memory.dtype.fields:
                if form == "?":
                    return False
                raise AttributeError(f"this {type(self).__name__} has no field {name!r}")
            if shape:
                return self._fields[name]
            return form(self.memory[name]) if _is_record(form) else self._fields[name].item()

        def __setattr__(self, name: str, value: Any) -> None:
            self._fields[name] = value


def _is_record(form: Any) -> bool:
    return isinstance(form, type) and issubclass(form, Record)


@functools.cache
def _declared(record: type, with_optional: bool) -> dict[str, Stored]:
    declared = {}
    for part in reversed(record.__mro__):
        if part is not Record and issubclass(part, Record) and (with_optional or not part.can_be_left_out):
            for name, hint in inspect.get_annotations(part).items():
                if name in declared:
                    raise TypeError(f"{record.__name__} has two fields that are called {name!r}")
                notes = getattr(hint, "__metadata__", None)  # Those of an `Annotated` type.
                declared[name] = notes[0] if notes else Stored(_SCALARS.get(hint, hint))
    return declared


@functools.cache  # Numba recognises the same dtype object at once, and an equal one only slowly.
def _struct_dtype(record: type) -> np.dtype[Any]:
    fields = _declared(record, True).items()
    return np.dtype([(name, form.dtype() if _is_record(form) else form, shape) for name, (form, shape) in fields], True)


@functools.cache
def _spaced_dtype(record: type, with_optional: bool) -> np.dtype[Any]:
    """Packs the scalars first, and starts each array on a cache line."""
    dtypes = {}
    for name, (form, shape) in _declared(record, with_optional).items():
        if _is_record(form):
            form = form.dtype() if shape else _spaced_dtype(form, with_optional)
        dtypes[name] = np.dtype((form, shape))
    names, offsets, size = sorted(dtypes, key=lambda name: dtypes[name].itemsize > 8), [], 0
    for name in names:
        length = dtypes[name].itemsize
        size += -size % (length if length <= 8 else _CACHE_LINE)
        offsets.append(size)
        size += length
        if length % 1024 == 0:  # A gap keeps equal indices of different arrays out of one cache set.
            size += 5 * _CACHE_LINE
    layout = {"names": names, "formats": [dtypes[name] for name in names], "offsets": offsets}
    return np.dtype(layout | {"itemsize": size + -size % _CACHE_LINE}, align=True)  # type: ignore[call-overload]


def allocate(dtype: Any, count: int) -> np.ndarray:
    """Returns zeroed elements that start on a cache line."""
    size = np.dtype(dtype).itemsize * count
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    skip = -memory.ctypes.data % _CACHE_LINE
    return memory[skip : skip + size].view(dtype)
