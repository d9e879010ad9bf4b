"""VROOM's input as a problem's file, and its output as a plan's."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.options import ReadOptions
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.plan import Moments, Plan, Route, StatedTimes, TakenBreak
from vrptw_plugin.vroom.input.drafting import draft_of, penalty_unit
from vrptw_plugin.vroom.input.parsing import parse_request, unread_keys_note
from vrptw_plugin.vroom.input.request import VroomRequest, stop_id
from vrptw_plugin.vroom.input.values import Item

_NO_VISITS = ("start", "break", "end")


def read_vroom_problem(source: Source, document: Mapping[str, Any], options: ReadOptions) -> Draft:
    with source.at_line():
        request = parse_request(document)
        urls = _servers(request, options)
        if urls:
            from vrptw_plugin.vroom.input.roads import with_roads_for_a_problem

            request = with_roads_for_a_problem(request, urls, options.findings)
        draft = draft_of(request, given_profiles=options.profiles)
    options.note(
        f"{source.name} is VROOM's input. Every task is optional, at a penalty of {penalty_unit(request):,.0f} or "
        "more, so that plans rank by priorities, then tasks served, then cost."
    )
    if request.unread:
        options.note(unread_keys_note(request.unread))
    if any(vehicle.steps for vehicle in request.vehicles):
        options.note("The vehicles' steps are no part of the problem; `vrptw-plugin vroom` starts from them.")
    unknown = {vehicle.profile for vehicle in request.vehicles} - {*request.matrices, *options.profiles, "car"}
    if unknown:
        options.note(f"With no matrices, the profiles {', '.join(sorted(unknown))} travel as a car does.")
    pairs = zip(draft.vehicles or (), request.vehicles, strict=True)
    by_profile = {ours.profile: urls.get(given.profile) for ours, given in pairs}
    has_positions = all(vehicle.start for vehicle in request.vehicles) and draft.is_on_globe
    osrm = {profile: url for profile, url in by_profile.items() if url and has_positions}
    return replace(draft, name=source.stem, osrm=osrm, has_roads=bool(urls))


def _servers(request: VroomRequest, options: ReadOptions) -> dict[str, str]:
    """Returns the address of the server for each profile that has one."""
    in_use = {vehicle.profile for vehicle in request.vehicles}
    for profile in options.osrm:
        if profile is not None and profile not in in_use:
            remedy = f"name one of {', '.join(sorted(in_use))}, or give --osrm URL without a profile"
            raise InputError(f"no vehicle has the profile {profile!r} of --osrm, so it would not be used; {remedy}")
    return {profile: url for profile in in_use if (url := options.osrm.get(profile, options.osrm.get(None)))}


def is_vroom_answer(document: Mapping[str, Any]) -> bool:
    return "format_version" not in document and {"code", "routes"} <= document.keys()


def read_vroom_plan(source: Source, document: Mapping[str, Any]) -> Plan:
    with source.at_line():
        return _plan_of(document)


def _plan_of(document: Mapping[str, Any]) -> Plan:
    routes, seen = [], Counter[int]()
    for route in Item(document, "VROOM's output", {}).parts("routes", "routes"):
        seen[vehicle := route.whole("vehicle", None, 2**64)] += 1
        steps = [(step.text("type"), step) for step in route.parts("steps", f"{route.label}.steps")]
        ids = [stop_id(kind, step.identify(kind)) for kind, step in steps if kind not in _NO_VISITS]
        name = f"{vehicle} ({seen[vehicle]})" if seen[vehicle] > 1 else vehicle
        routes.append(Route(None if name is None else str(name), tuple(ids), _stated=_stated_times(steps)))
    return Plan(tuple(routes))


def _stated_times(steps: list[tuple[str, Item]]) -> StatedTimes:
    by_kind: dict[str, list[Moments]] = defaultdict(list)
    for kind, step in steps:
        moments = Moments()
        if (arrival := step.whole("arrival", None, 2**64)) is not None:
            start = arrival + step.whole("waiting_time")
            moments = Moments(arrival, start, start + step.whole("setup") + step.whole("service"))
        by_kind[kind if kind in _NO_VISITS else "visit"].append(moments)
    departure, end = (next((each.arrival for each in by_kind[kind]), None) for kind in ("start", "end"))
    breaks = tuple(
        TakenBreak(start, end) for _, start, end in by_kind["break"] if start is not None and end is not None
    )
    return StatedTimes(departure, tuple(by_kind["visit"]), end, breaks)
