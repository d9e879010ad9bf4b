"""Choosing among a request's kinds of load, where it has more than a problem may have."""

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.vroom.input.request import VroomRequest


def loads_to_plan_with(request: VroomRequest) -> list[int]:
    """Returns the numbers of the kinds of load to keep. A plan that has room for these has room for all."""
    numbers = list(range(request.load_count))
    if len(numbers) <= limits.CAPACITIES:
        return numbers
    amounts = np.array([load for task in request.tasks for load in (task.delivery, task.pickup)], np.int64)
    rooms = [driver.capacity for driver in request.drivers]
    rooms += [pause.max_load for driver in request.drivers for pause in driver.breaks if pause.max_load]
    room = np.array(rooms, np.int64)

    def fills_sooner(one: int, other: int) -> bool:
        return bool((room[:, one] <= room[:, other]).all() and (amounts[:, one] >= amounts[:, other]).all())

    # A shipment's amount is in `amounts` twice, and on board once.
    deliveries = [task.delivery for task in request.tasks if task.type == "delivery"]
    most = amounts.sum(axis=0) - np.array(deliveries, np.int64).reshape(-1, len(numbers)).sum(axis=0)
    kept: list[int] = []
    for number in numbers:
        if most[number] > room[:, number].min() and not any(fills_sooner(other, number) for other in kept):
            kept = [*(other for other in kept if not fills_sooner(number, other)), number]
    remedy = "Merge some of them, or give those that only say who may serve a task as skills."
    limits.require_at_most("capacities that can be exceeded", len(kept), limits.CAPACITIES, remedy)
    return kept or numbers[:1]
