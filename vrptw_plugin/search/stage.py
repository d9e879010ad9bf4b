"""What a search is doing. The values are public, as `Progress.phase` and `Phase.name`."""

from enum import StrEnum


class Stage(StrEnum):
    SET_UP = "set-up"
    COMPILE = "compile"
    COLONY = "colony"
    TABU = "tabu"
    ANNEAL = "anneal"
