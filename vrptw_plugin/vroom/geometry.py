"""The `geometry` of VROOM's routes."""

from collections.abc import Mapping

from vrptw_plugin.io.formats.vroom.request import NeedsRouting, VroomRequest
from vrptw_plugin.io.formats.vroom.roads import require_positions
from vrptw_plugin.io.osrm.lines import encoded, joined, street_legs
from vrptw_plugin.io.osrm.server import Server
from vrptw_plugin.vroom.routes import Json


def require_servers(request: VroomRequest, urls: Mapping[str, str]) -> None:
    for driver in (driver for driver in request.drivers if driver.profile not in urls):
        raise NeedsRouting(f"-g needs a routing server for the profile {driver.profile!r}; name it with -a and -p")
    require_positions(request, "-g")


def add_geometry(request: VroomRequest, answer: Json, urls: Mapping[str, str]) -> None:
    drivers = iter(request.drivers)  # In the order of the routes. Their ids may repeat.
    for route in answer["routes"]:
        profile = next(driver.profile for driver in drivers if driver.id == route["vehicle"])
        positions = [step["location"] for step in route["steps"] if "location" in step]
        (legs,) = street_legs(Server(urls[profile]), [positions])
        route["geometry"] = encoded(joined(legs) or positions) if positions else ""
