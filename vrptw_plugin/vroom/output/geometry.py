"""The `geometry` of VROOM's routes."""

from collections.abc import Mapping

from vrptw_plugin.io.roads.osrm.lines import encoded, joined, legs_along
from vrptw_plugin.io.roads.osrm.server import Server
from vrptw_plugin.vroom.input.request import VroomRequest
from vrptw_plugin.vroom.output.routes import Json


def add_geometry(request: VroomRequest, answer: Json, urls: Mapping[str, str]) -> None:
    servers = {profile: Server(url) for profile, url in urls.items()}
    vehicles = iter(request.vehicles)  # In the order of the routes. Their ids may repeat.
    for route in answer["routes"]:
        profile = next(vehicle.profile for vehicle in vehicles if vehicle.id == route["vehicle"])
        positions = [step["location"] for step in route["steps"] if "location" in step]
        legs = legs_along(servers[profile], positions)
        route["geometry"] = encoded(joined(legs) or positions) if positions else ""
