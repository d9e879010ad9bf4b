"""The rules that link stops to each other, by their ids."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.fields import Amounts, FieldInputError, Flag, Loads, Name, NameList, Number, Unit, clean_fields


@dataclass(frozen=True)
class Shipment:
    """Goods that one vehicle takes from one stop to another, on one trip.

    Attributes:
        pickup: The id of the stop where they are loaded.
        delivery: The id of the stop where they are dropped.
        amount: What is on board in between, in the same forms as a stop's `demand`. Default: None.
        penalty: The price of leaving out both stops. Default: None, which makes them required.
        max_ride: The longest time from leaving the pickup to starting the delivery, in the problem's unit of time.
            Default: None, for no limit.
        allows_demand: Whether its stops may also have a `demand`, of a load that is never shipped or picked up.
            Default: False.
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
            raise FieldInputError(f"{self.label}: its ends are one stop", "give two stops, which may be at one place")


@dataclass(frozen=True)
class Choice:
    """Alternative stops, of which exactly one is served.

    Attributes:
        stops: Their ids.
        penalty: The price of serving none of them. Default: None, which makes one required.
    """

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
