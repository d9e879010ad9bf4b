"""An option for each field of `PaperSettings`."""

import inspect
from dataclasses import fields
from typing import Annotated, Any

import typer

from vrptw_cli.options import with_group
from vrptw_plugin.search.settings import PaperSettings

_HELP = {
    "ants": "Ants in the colony.",
    "colony_iterations": "Iterations of phase 1.",
    "initial_trail": "tau at the start.",
    "alpha": "Weight of the trails.",
    "beta": "Weight of k / c.",
    "rho": "Persistence of the trails, at the start.",
    "elite": "w at the start.",
    "max_elite": "w_max.",
    "candidates": "L_max.",
    "candidate_decay": "Factor on L in each iteration.",
    "vehicle_cost": "Weight of a vehicle in f.",
    "time_cost": "Weight of travel time in f.",
    "neighbours": "Random moves in each tabu iteration.",
    "tabu_iterations": "Iterations of phase 2.",
    "tabu_length": "Moves that the tabu list keeps.",
    "or_opt_length": "Most customers that Or-opt moves.",
    "inside_route": "Past the paper: Or-opt also within a route.",
    "chains": "Past the paper: several tabu searches.",
    "spare_routes": "Past the paper: empty routes that phase 2 may fill.",
    "grow": "Past the paper: neighbours and iterations grow with the size.",
}


def _option(part: Any) -> inspect.Parameter:
    option = typer.Option(
        f"--{part.name.replace('_', '-')}", help=_HELP[part.name], rich_help_panel="With --method paper"
    )
    return inspect.Parameter(
        part.name, inspect.Parameter.KEYWORD_ONLY, default=part.default, annotation=Annotated[part.type, option]
    )


with_paper_options = with_group("paper", [_option(part) for part in fields(PaperSettings)], PaperSettings)
