"""Where the array kernels run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

Array = Any  # A NumPy or a CuPy array.
Record = TypeVar("Record", bound=NamedTuple)


@dataclass(frozen=True)
class Backend:
    """An array module, with the way back to the host and any fused forms of the two heavy kernels."""

    xp: Any = np
    download: Callable[[Array], np.ndarray] = np.array
    memory: int = 1 << 28  # Bytes that one batch may take.
    insertion_weights: Callable[..., Array] | None = None
    move_deltas: Callable[..., Array] | None = None
    threads: int = 1  # How many a device runs at once.

    def upload(self, record: Record) -> Record:
        return record._make(self.xp.asarray(part) if isinstance(part, np.ndarray) else part for part in record)
