"""The options of a search that take one of a few words. Kept apart, so that the drop-in can import them at once."""

from typing import Literal

Method = Literal["hybrid", "paper"]
Device = Literal["cpu", "numpy", "gpu"]
Objective = Literal["cost", "vehicles"]
