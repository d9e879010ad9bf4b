"""Makes the drop-in's rounds run by steps, so that it offers the same plans on any machine."""

import math

from vrptw_plugin.routing.drop_in import rounds
from vrptw_plugin.search.request import Request


def install(set_attribute=setattr):
    """Returns the list that gets each request."""
    made = []

    def by_steps(**given):
        made.append(Request(**given | {"time_limit": None, "iterations": 20_000, "seed": 0}))
        return made[-1]

    set_attribute(rounds, "Request", by_steps)
    set_attribute(rounds, "_OFFER_SECONDS", math.inf)
    return made
