"""Seeded random problems."""

import math
import random
from dataclasses import replace
from itertools import count

import numpy as np

import vrptw_plugin as vp
from vrptw_plugin.model.fields import named_amounts
from vrptw_plugin.model.first_stops import locked_routes


def scattered(stops, seed=0, capacity=60, vehicles=None):
    chance = np.random.default_rng(seed)
    ready = chance.integers(0, 500, stops + 1)
    windows = np.c_[ready, ready + chance.integers(80, 300, stops + 1)]
    windows[0] = 0, 1000
    points, demands = chance.integers(0, 100, (stops + 1, 2)), chance.integers(1, 15, stops + 1)
    points[0] = 50
    return vp.Problem.from_arrays(
        coordinates=points,
        demands=demands,
        time_windows=windows,
        service_times=5,
        vehicles=vehicles or stops,
        capacity=capacity,
    )


def with_all_rules(seed, most_stops=7):
    """Each rule is present by chance. The matrices are asymmetric and break the triangle inequality."""
    chance = random.Random(seed)

    def maybe(probability, **rules):
        return rules if chance.random() < probability else {}

    depots = [vp.Depot(f"D{n}", **maybe(0.3, ready=3, due=150)) for n in range(chance.randint(1, 2))]
    vehicles = []
    for number in range(chance.randint(1, 3)):
        rules = {"capacity": {"weight": chance.randint(8, 25), "volume": chance.choice([2.5, 4.25, 9])}}
        rules |= maybe(0.3, open_route=True) or maybe(0.4, end=chance.choice(depots).id)
        rules |= maybe(0.3, shift_start=chance.randint(0, 20), shift_end=chance.randint(70, 130))
        rules |= maybe(0.5, fixed_cost=chance.randint(0, 30)) | maybe(
            0.4, cost_per_distance=chance.choice([0.5, 1.5, 2])
        )
        rules |= maybe(0.3, max_duration=chance.randint(30, 90)) | maybe(0.3, max_distance=chance.randint(25, 80))
        rules |= (
            maybe(0.15, max_wait=chance.randint(0, 10)) | maybe(0.15, latest_start=25) | maybe(0.5, skills=["cold"])
        )
        rules |= maybe(0.25, max_stops=chance.randint(0, 3))
        vehicles.append(vp.Vehicle(f"V{number}", count=chance.randint(1, 2), start=chance.choice(depots).id, **rules))
    stops = []
    for number in range(chance.randint(1, most_stops)):
        ready = chance.randint(0, 60)
        rules = maybe(0.6, ready=ready, due=ready + chance.randint(0, 40)) | maybe(0.25, penalty=chance.randint(0, 60))
        rules |= maybe(0.15, skills=["cold"]) | maybe(0.15, vehicles=[chance.choice(vehicles).id])
        demand = {"weight": chance.randint(0, 9), "volume": chance.choice([0, 0.25, 1.1, 2])}
        stops.append(vp.Stop(f"S{number}", demand=demand, service=chance.randint(0, 5), **rules))
    size, holes = len(depots) + len(stops), chance.choice([0, 0, 0.15])

    def matrix():
        return [
            [None if chance.random() < holes / 2 else chance.randint(0, 25) for _ in range(size)] for _ in range(size)
        ]

    return vp.Problem(
        stops, vehicles, depots, distances=matrix(), durations=matrix() if chance.random() < 0.7 else None
    )


def with_a_working_day(seed, most_stops=7):
    """`with_all_rules`, and by chance each rule on time and pay."""
    problem, chance = with_all_rules(seed, most_stops), random.Random(-seed - 1)
    often = chance.choice([0.15, 0.35, 0.6])

    def maybe(weight=1.0, **rules):
        return rules if chance.random() < often * weight else {}

    def span(latest, longest):
        return (first := chance.randint(0, latest)), first + chance.randint(0, longest)

    def matrix():
        return [[chance.randint(0, 25) for _ in problem.places] for _ in problem.places]

    def changed(entity, rules):
        try:
            return replace(entity, **rules)
        except vp.InputError:
            return entity

    stops = []
    for stop in problem.stops:
        windows = [span(80, 15) for _ in range(chance.randint(1, 3))]
        rules = maybe(windows=windows) | maybe(soft_due=chance.randint(0, 60), late_cost=chance.choice([0.25, 1, 3]))
        stops.append(changed(stop, rules | ({"ready": 0, "due": math.inf} if maybe(1.5, free=True) else {})))
    vehicles, spare = [], len(stops)
    for vehicle in problem.vehicles:
        breaks = [vp.Break(*span(70, 30), chance.choice([4, 4, 9, 15])) for _ in range(chance.choice([1, 1, 2, 3]))]
        least = min(chance.randint(1, 2), spare // vehicle.count)
        for rules in (
            maybe(1.5, cost_per_time=chance.choice([0.5, 1, 2])),
            maybe(cost_per_driving=chance.choice([0.5, 1])) | maybe(0.5, max_driving=chance.randint(20, 70)),
            maybe(overtime_after=chance.randint(10, 50), overtime_cost=chance.choice([0.5, 2])),
            maybe(soft_shift_end=chance.randint(30, 90), late_cost=chance.choice([0.5, 2])),
            maybe(1.5, breaks=breaks),
            maybe(0.7, speed_factor=chance.choice([0.5, 2, 1.25, 1.5])) | maybe(0.7, profile=chance.choice("ab")),
            maybe(0.5, min_stops=least) | maybe(0.3, cost_per_distance=0) | maybe(0.3, max_wait=chance.randint(0, 10)),
        ):
            vehicle = changed(vehicle, rules)
        spare -= vehicle.min_stops * vehicle.count
        vehicles.append(vehicle)
    balance = vp.Balance(
        chance.choice(["duration", "distance", "stops", "weight", "volume"]), chance.choice([0.5, 2, 20])
    )
    options = maybe(balance=balance) | maybe(depart="early") | maybe(0.5, margin=chance.randint(1, 8))
    profiles = {"a": vp.Profile(matrix(), matrix()), "b": vp.Profile(durations=matrix())}
    return replace(problem, stops=stops, vehicles=vehicles, profiles=profiles, **options)


def with_goods(seed, most_stops=6):
    """`with_all_rules` or `with_a_working_day`, and by chance each rule on goods."""
    chance = random.Random(f"goods {seed}")
    problem = chance.choice([with_all_rules, with_a_working_day])(seed, most_stops)
    often, free = chance.choice([0.25, 0.5]), [stop.id for stop in problem.stops]
    stops, depots = {stop.id: stop for stop in problem.stops}, [depot.id for depot in problem.depots]
    chance.shuffle(free)

    def maybe(weight=1.0, **rules):
        return rules if chance.random() < often * weight else {}

    def amounts():
        return {"weight": chance.randint(0, 12), "volume": chance.choice([0, 0.25, 1.1])}

    def unbound(name, **rules):
        wide = {"ready": 0, "due": math.inf} if chance.random() < 0.5 else {}
        stops[name] = replace(stops[name], penalty=None, **wide, **rules)
        return name

    shipments, choices, singles = [], [], []
    while free:
        penalty = maybe(penalty=chance.randint(0, 90))
        if len(free) > 1 and maybe(pair=True):
            ends = (unbound(free.pop(), demand=None, skills=(), vehicles=None) for _ in range(2))
            shipments.append(vp.Shipment(*ends, amounts(), **penalty, **maybe(1.5, max_ride=chance.randint(5, 35))))
        elif maybe(0.5, choice=True):
            choices.append(vp.Choice([unbound(free.pop()) for _ in free[: chance.randint(1, 3)]], **penalty))
            singles += choices[-1].stops
        else:
            singles.append(free.pop())
    for name in singles:
        stops[name] = replace(stops[name], **maybe(pickup=amounts()), **maybe(0.6, release=chance.randint(1, 45)))
    together = [chance.sample(list(stops), min(len(stops), chance.randint(2, 3))) for _ in range(2) if maybe(0.5, a=1)]
    vehicles = []
    for vehicle in problem.vehicles:
        reloads = chance.sample(depots, chance.randint(1, len(depots)))
        rules = maybe(1.5, reload_at=reloads, capacity={"weight": chance.randint(8, 13), "volume": 2.5})
        vehicles.append(replace(vehicle, **rules, **maybe(max_trips=chance.randint(1, 3))))
    problem = replace(
        problem,
        stops=list(stops.values()),
        vehicles=vehicles,
        depots=[replace(depot, **maybe(2, service=chance.randint(1, 6))) for depot in problem.depots],
        shipments=shipments,
        choices=choices,
        together=together,
    )
    return _with_first_stops(problem, chance) if maybe(lock=True) else problem


def with_stacks(seed, most_stops=6):
    """Mostly shipments with wide windows, so that they would cross, and mostly on vehicles that unload in reverse."""
    chance = random.Random(f"stacks {seed}")
    draws = (chance.choice([with_all_rules, with_a_working_day])(chance.randrange(10**6), most_stops) for _ in count())
    problem = next(draw for draw in draws if len(draw.stops) >= 4)
    pairs = max(len(problem.stops) // 2 - (chance.random() < 0.3), 2)
    bare = {"demand": None, "penalty": None, "skills": (), "vehicles": None, "ready": 0, "due": math.inf, "windows": ()}
    ends = [replace(stop, **bare) for stop in problem.stops[: 2 * pairs]]
    shipments = [
        vp.Shipment(one.id, other.id, {"weight": chance.randint(0, 4)}, penalty=chance.choice([None, None, 150]))
        for one, other in zip(ends[::2], ends[1::2], strict=True)
    ]
    reloads = [problem.depots[0].id] if chance.random() < 0.2 else []
    vehicles = [replace(vehicle, lifo=chance.random() < 0.8, reload_at=reloads) for vehicle in problem.vehicles]
    problem = replace(problem, stops=[*ends, *problem.stops[2 * pairs :]], vehicles=vehicles, shipments=shipments)
    return _with_first_stops(problem, chance) if chance.random() < 0.2 else problem


def _with_first_stops(problem, chance):
    """The first of a few random locks that keeps the rules, if any does."""
    *others, vehicle = problem.vehicles
    for _ in range(10):
        first = chance.sample([stop.id for stop in problem.stops], min(chance.randint(1, 2), len(problem.stops)))
        if len(first) > 1 and vehicle.reload_at and chance.random() < 0.3:
            first.insert(1, min(vehicle.reload_at))
        try:
            locked = replace(problem, vehicles=[*others, replace(vehicle, count=1, first_stops=first)])
            locked_routes(locked)
        except vp.InputError:
            continue
        return locked
    return problem


def with_finer_terms(seed, most_stops=6):
    """`with_a_working_day` or `with_goods`, and by chance the finer rules on visits, breaks and arc costs."""
    chance = random.Random(f"finer {seed}")
    problem, often = chance.choice([with_a_working_day, with_goods])(seed, most_stops), chance.choice([0.25, 0.5])

    def maybe(weight=1.0, **rules):
        return rules if chance.random() < often * weight else {}

    def changed(entity, **rules):
        try:
            return replace(entity, **rules)
        except vp.InputError:
            return entity

    def finer_break():
        first = chance.randint(0, 50)
        windows = [(first + begin, first + begin + chance.randint(0, 12)) for begin in (0, 25, 45)]
        rules = maybe(1.5, windows=windows) | maybe(1.5, max_load={"weight": chance.choice([0, 4, 9])})
        return vp.Break(first, first + 50, chance.choice([4, 4, 9]), **rules)

    def per_type():
        return {chance.choice("xyz"): chance.randint(0, 12)}

    depots = [replace(depot, **maybe(site=chance.choice("pq"))) for depot in problem.depots]
    stops = [replace(stop, **maybe(2, setup=chance.randint(1, 9), site=chance.choice("pq"))) for stop in problem.stops]
    stops = [replace(s, **maybe(service_per_type=per_type()), **maybe(0.5, setup_per_type=per_type())) for s in stops]
    vehicles = []
    for vehicle in problem.vehicles:
        breaks = maybe(1.5, breaks=[finer_break() for _ in range(chance.randint(1, 2))], **maybe(breaks_in_order=True))
        rules = (
            maybe(2, type=chance.choice("xy")) | maybe(cost_per_service=chance.choice([0.5, 2])) | maybe(profile="c")
        )
        vehicles.append(changed(replace(vehicle, **rules), **breaks))
    costs = vp.Profile(arc_costs=[[chance.randint(0, 25) for _ in problem.places] for _ in problem.places])
    balance = None if problem.balance and problem.balance.measure == "distance" else problem.balance
    parts = {"stops": stops, "depots": depots, "profiles": {**problem.profiles, "c": costs}, "balance": balance}
    try:
        finer = replace(problem, vehicles=vehicles, **parts)
        locked_routes(finer)
    except vp.InputError:
        finer = replace(problem, vehicles=[replace(vehicle, first_stops=()) for vehicle in vehicles], **parts)
    finer = _with_demand_at_ends(finer, chance) if finer.shipments and maybe(2, demands=True) else finer
    return _with_a_whole(finer, chance) if maybe(1.5, whole=True) else finer


def _with_demand_at_ends(problem, chance):
    def with_crates(amounts, crates):
        return {**(amounts or {}), "crates": crates}

    stops = [replace(stop, demand=with_crates(stop.demand, chance.randint(0, 4))) for stop in problem.stops]
    fleet = [replace(v, capacity=with_crates(v.capacity, chance.randint(4, 12))) for v in problem.vehicles]
    shipments = [replace(shipment, allows_demand=True) for shipment in problem.shipments]
    try:
        locked_routes(heavier := replace(problem, stops=stops, vehicles=fleet, shipments=shipments))
    except vp.InputError:
        return problem
    return heavier


def _with_a_whole(problem, chance):
    linked = {end for each in problem.shipments for end in (each.pickup, each.delivery)}
    linked |= {
        name
        for own in (*(c.stops for c in problem.choices), *(v.first_stops for v in problem.vehicles))
        for name in own
    }
    free = [stop.id for stop in problem.stops if stop.id not in linked]
    whole = chance.sample(free, min(len(free), chance.randint(2, 3)))
    stops = [replace(stop, penalty=chance.randint(0, 90)) if stop.id in whole else stop for stop in problem.stops]
    return replace(problem, stops=stops, all_or_none=[whole])


def with_visit_rules(seed, most_stops=6):
    """A problem under any of the other rules, with some of categories, orders of visits and preferred vehicles."""
    chance = random.Random(f"visits {seed}")
    draw = chance.choice([with_all_rules, with_all_rules, with_a_working_day, with_goods, with_goods, with_finer_terms])
    problem = draw(chance.randrange(10**6), most_stops)
    rules = chance.sample(["categories", "order", "preferences"], chance.randint(1, 3))
    stops, terms = list(problem.stops), {}
    if "categories" in rules:
        stops = [replace(stop, category=chance.choice([None, "food", "acid", "soap"])) for stop in stops]
        known = sorted({stop.category for stop in stops} - {None})
        terms["incompatible"] = [chance.sample(known, min(len(known), chance.randint(2, 3)))]
    if "preferences" in rules:
        names = [*problem.vehicle_ids, *(vehicle.id for vehicle in problem.vehicles if vehicle.id)]
        stops = [
            replace(s, preferred=[chance.choice(names)], preference_cost=chance.choice([0, 4, 30.5])) for s in stops
        ]
    if "order" in rules:
        ids = [stop.id for stop in stops]
        terms["in_order"] = [chance.sample(ids, min(len(ids), chance.randint(2, 3))) for _ in range(1 + len(ids) // 6)]
    try:
        locked_routes(ruled := replace(problem, stops=stops, **terms))
    except vp.InputError:
        return with_visit_rules(seed + 10**6, most_stops)
    return ruled


def with_splits(seed, most_stops=4):
    """A problem under any of the other rules, with small vehicles. Some orders are a few units that may be split."""
    chance = random.Random(f"splits {seed}")
    draw = chance.choice([with_all_rules, with_all_rules, with_a_working_day, with_goods, with_finer_terms])
    problem = chance.choice([draw, with_visit_rules])(chance.randrange(10**6), most_stops)
    single = problem.resolved.goods.single_visits(name for each in problem.vehicles for name in each.first_stops)
    free = [index for index in range(len(problem.stops)) if index not in single]
    chosen = chance.sample(free, min(len(free), 1 + most_stops // 3))

    def smaller(amounts):
        return amounts and {name: amount % 4 for name, amount in named_amounts(amounts).items()}

    stops = [replace(stop, demand=smaller(stop.demand), pickup=smaller(stop.pickup)) for stop in problem.stops]
    for index in chosen:
        is_counted = most_stops <= 4 or chance.random() < 0.5
        demand = {"weight": chance.randint(2, 4)} if is_counted else {"weight": chance.uniform(1, 7), "volume": 1.1}
        stops[index] = replace(stops[index], demand=demand, split=True, due=stops[index].due + 30, windows=())
    vehicles = [replace(each, capacity={"weight": chance.randint(2, 4), "volume": 4}) for each in problem.vehicles]
    shipments = [replace(each, amount=smaller(each.amount)) for each in problem.shipments]
    try:
        locked_routes(ruled := replace(problem, stops=stops, vehicles=vehicles, shipments=shipments))
    except vp.InputError:
        return with_splits(seed + 10**6, most_stops)
    return ruled if chosen else with_splits(seed + 10**6, most_stops)
