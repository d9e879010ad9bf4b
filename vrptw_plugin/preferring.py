"""The options `prefer` and `preference_cost`, which keep drivers with their customers."""

from dataclasses import replace

import numpy as np

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.options import ReadOptions, is_a_path
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.checker import with_vehicles
from vrptw_plugin.model.fields import checked_number
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.units import number_text

_SHARE_OF_A_DRIVE = 0.25


def _earlier_plan(problem: Problem, options: ReadOptions) -> Plan:
    if isinstance(options.prefer, Plan):
        return options.prefer
    if not is_a_path(options.prefer):
        raise InputError(f"prefer must be a Plan or the path of one, not {options.prefer!r:.60}")
    from vrptw_plugin.reading_plans import parse_plan

    source = Source.open(options.prefer, options.encoding)
    options.findings.files[source.name] = source.input_file
    return parse_plan(source, problem, new_settings=True)


def _earlier_vehicles(problem: Problem, options: ReadOptions) -> dict[str, set[str]]:
    """Returns them by stop id, as far as the problem still has both."""
    facts, routes = problem.resolved, list(with_vehicles(problem, _earlier_plan(problem, options), []))
    visits = [(stop, vehicle) for vehicle, route in routes for stop in route.stops if stop in facts.stop_index]
    if gone := list(dict.fromkeys(vehicle for _, vehicle in visits if vehicle not in facts.fleet.kind_of)):
        options.note(f"The fleet has no vehicle {listed(gone)}, so the stops that --prefer gives them prefer none.")
    had: dict[str, set[str]] = {}
    for stop, vehicle in visits:
        if vehicle not in gone:
            had.setdefault(stop, set()).add(vehicle)
    if not had:
        raise InputError("--prefer: that plan has none of these stops on any of these vehicles; check their ids")
    return had


def _usual_cost(problem: Problem) -> float:
    kind, places = problem.resolved.fleet.kinds[0], np.arange(len(problem.depots), len(problem.places))
    lengths, times = (own[np.isfinite(own)].sum() for own in kind.travel.paid_legs(np.array([kind.start]), places))
    total = kind.rules.cost_per_distance * lengths + (kind.rules.cost_per_time + kind.rules.cost_per_driving) * times
    return float(f"{_SHARE_OF_A_DRIVE * total / len(places):.2g}")


def with_preferences(problem: Problem, options: ReadOptions) -> Problem:
    """A stop's own preference and price count before those of the options."""
    stops, cost = problem.stops, options.preference_cost
    if options.prefer is not None:
        had = _earlier_vehicles(problem, options)
        stops = [
            stop if stop.preferred or stop.id not in had else replace(stop, preferred=had[stop.id]) for stop in stops
        ]
    if not any(stop.preferred for stop in stops):
        return problem
    if cost is not None:
        cost = checked_number("", "preference_cost", cost)
    elif options.prefer is None and ("json" in options.remembered or any(stop.preference_cost for stop in stops)):
        return problem  # The file says what each preference costs, and that may be nothing.
    else:
        cost = _usual_cost(problem)
        options.note(f"A stop costs {number_text(cost)} more on a vehicle that it does not prefer (--preference-cost).")
    priced = [
        replace(stop, preference_cost=cost) if stop.preferred and not stop.preference_cost else stop for stop in stops
    ]
    return replace(
        problem, stops=priced, notes=options.findings.notes, input_files=tuple(options.findings.files.values())
    )
