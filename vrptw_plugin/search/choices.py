"""The words that a search takes as options and reports as stages. The CLI and the drop-in import them at start-up."""

from enum import StrEnum
from typing import Literal

Method = Literal["hybrid", "paper"]
Device = Literal["cpu", "numpy", "gpu"]
Objective = Literal["cost", "vehicles"]


class Stage(StrEnum):
    """What a search is doing. The values are public, as `Progress.phase` and `Phase.name`."""

    SET_UP = "set-up"
    COMPILE = "compile"
    COLONY = "colony"
    TABU = "tabu"
    ANNEAL = "anneal"
