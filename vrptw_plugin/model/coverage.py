"""The rules beyond the textbook problem, and who covers which. `problem.resolved.rules` has those in use."""

from collections.abc import Sequence, Set
from dataclasses import dataclass
from enum import Enum

from vrptw_plugin.errors import InputError, with_and


class Rule(Enum):
    """The value is its name in messages."""

    DEPOTS = "several depots"
    OPEN_ROUTES = "open routes"
    VEHICLE_TYPES = "vehicle types"
    FIXED_COSTS = "fixed costs"
    CAPACITIES = "several capacities"
    DURATION_LIMIT = "a maximum duration"
    DISTANCE_LIMIT = "a maximum distance"
    WAIT_LIMIT = "a cap on waiting"
    STOP_LIMIT = "a maximum number of stops"
    SKILLS = "skills"
    ALLOWED_VEHICLES = "allowed vehicles"
    OPTIONAL_STOPS = "optional stops"
    WINDOWS = "several windows at a stop"
    LATENESS = "a price for lateness"
    PAID_TIME = "pay for a route's duration"
    PAID_DRIVING = "pay for driving"
    DRIVING_LIMIT = "a maximum driving time"
    OVERTIME = "overtime"
    LATE_RETURN = "a soft end of shift"
    BREAKS = "breaks"
    SPEED_FACTORS = "speed factors"
    PROFILES = "profiles"
    LEAST_STOPS = "a minimum number of stops"
    BALANCE = "balance"
    SHIPMENTS = "shipments"
    RIDE_LIMIT = "a longest ride"
    PICKUPS = "pickups"
    RELOADS = "reloading"
    RELEASES = "release times"
    CHOICES = "choices"
    TOGETHER = "stops that share a vehicle"
    FIRST_STOPS = "fixed first stops"
    SETUP = "setup times that are waived at one site"
    TIMES_PER_TYPE = "times at a stop by type of vehicle"
    PAID_SERVICE = "pay for the time at stops"
    ARC_COSTS = "a matrix of arc costs"
    BREAK_WINDOWS = "several windows for a break"
    BREAK_ORDER = "a fixed order of breaks"
    BREAK_LOADS = "a highest load for a break"
    ALL_OR_NONE = "stops that are all served or none"
    DEMAND_AT_ENDS = "a demand at an end of a shipment"
    LIFO = "unloading in reverse order (LIFO)"
    TRAFFIC = "travel times that change over the day"
    RESTS = "rests by hours driven or worked"
    INCOMPATIBLE = "goods that are kept apart"
    IN_ORDER = "an order of visits"
    PREFERENCES = "preferred vehicles"
    SPLITS = "split deliveries"


# Under these, a route's cost follows from its length.
FLEET_RULES = frozenset({
    Rule.DEPOTS, Rule.OPEN_ROUTES, Rule.VEHICLE_TYPES, Rule.FIXED_COSTS, Rule.CAPACITIES, Rule.DURATION_LIMIT,
    Rule.DISTANCE_LIMIT, Rule.WAIT_LIMIT, Rule.SKILLS, Rule.ALLOWED_VEHICLES, Rule.OPTIONAL_STOPS, Rule.STOP_LIMIT,
})  # fmt: skip
# Under any of these, the search prices each route's schedule.
DAY_RULES = frozenset({
    Rule.WINDOWS, Rule.LATENESS, Rule.PAID_TIME, Rule.PAID_DRIVING, Rule.DRIVING_LIMIT, Rule.OVERTIME, Rule.LATE_RETURN,
    Rule.BREAKS, Rule.SPEED_FACTORS, Rule.PROFILES, Rule.LEAST_STOPS, Rule.BALANCE, Rule.SETUP, Rule.TIMES_PER_TYPE,
    Rule.PAID_SERVICE, Rule.ARC_COSTS, Rule.BREAK_WINDOWS, Rule.BREAK_ORDER, Rule.TRAFFIC, Rule.RESTS,
})  # fmt: skip
# Under any of these, it also follows what is on board, and which stops depend on each other.
GOODS_RULES = frozenset({
    Rule.SHIPMENTS, Rule.RIDE_LIMIT, Rule.PICKUPS, Rule.RELOADS, Rule.RELEASES, Rule.CHOICES, Rule.FIRST_STOPS,
    Rule.BREAK_LOADS, Rule.ALL_OR_NONE, Rule.DEMAND_AT_ENDS, Rule.LIFO, Rule.SPLITS,
})  # fmt: skip
# Under these, a route may carry more in all than it holds at once.
TURNOVER_RULES = frozenset({Rule.SHIPMENTS, Rule.PICKUPS, Rule.RELOADS})
PRICED_RULES = DAY_RULES | GOODS_RULES
# These need the rich build of the annealer.
RICH_RULES = PRICED_RULES | {Rule.TOGETHER, Rule.INCOMPATIBLE, Rule.IN_ORDER, Rule.PREFERENCES}


@dataclass(frozen=True)
class Coverage:
    """What a method, a peer or a format honours. Listing that, and not the rest, makes it refuse a new rule."""

    who: str
    rules: Set[Rule]
    remedy: str = ""

    def covers(self, used: Set[Rule]) -> bool:
        return used <= self.rules

    def lacking(self, used: Set[Rule]) -> list[str]:
        """Returns the names of the rules in use that it does not honour."""
        return [rule.value for rule in Rule if rule in used and rule not in self.rules]

    def require(self, used: Set[Rule]) -> None:
        self.refuse(self.lacking(used))

    def refuse(self, lacking: Sequence[str]) -> None:
        """Raises `InputError` with these names, if there are any."""
        if lacking:
            refusal = f"{self.who} does not cover {with_and(lacking)}"
            raise InputError(f"{refusal}; {self.remedy}" if self.remedy else refusal)
