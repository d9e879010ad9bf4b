"""The rules that link stops to each other, by their ids."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.fields import Amounts, Flag, Loads, Name, NameList, Number, Unit, clean_fields


@dataclass(frozen=True)
class Shipment:
    """One vehicle serves the stop `pickup` and later `delivery`, with `amount` on board in between.

    With a `penalty`, both may be left out. `max_ride` bounds the time from leaving the first to starting the second.
    With `allows_demand`, its ends may have a `demand` of their own, of a load that nothing is shipped or picked up in.
    """

    pickup: Annotated[str, Name()]
    delivery: Annotated[str, Name()]
    amount: Annotated[Amounts | None, Loads("")] = field(default=None, hash=False)
    penalty: Annotated[float | None, Number(Unit.MONEY)] = None
    max_ride: Annotated[float | None, Number(Unit.TIME)] = None
    allows_demand: Annotated[bool, Flag()] = field(default=False, kw_only=True)

    @property
    def label(self) -> str:
        return f"the shipment from {str(self.pickup)!r} to {str(self.delivery)!r}"

    def __post_init__(self) -> None:
        if self.max_ride == math.inf:
            object.__setattr__(self, "max_ride", None)
        are_ids = all(isinstance(end, str | int) for end in (self.pickup, self.delivery))
        clean_fields(self, self.label if are_ids else "shipment")
        if self.pickup == self.delivery:
            raise InputError(f"{self.label}: its ends are one stop; give two stops, which may be at one place")


@dataclass(frozen=True)
class Choice:
    """Exactly one of these stops is served; or none, if there is a `penalty`, at that price."""

    stops: Annotated[Sequence[str], NameList()]
    penalty: Annotated[float | None, Number(Unit.MONEY)] = None

    @property
    def label(self) -> str:
        return f"the choice of {listed(self.stops)}"

    def __post_init__(self) -> None:
        clean_fields(self, "choice")
        if not self.stops:
            raise InputError("choice: stops must name at least one stop")


def listed(ids: Sequence[str]) -> str:
    return ", ".join(map(repr, ids[:5])) + (", ..." if len(ids) > 5 else "")
