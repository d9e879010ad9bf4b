"""The public surface of whichever vrptw-plugin Python imports, as JSON. To record a release, from its own checkout:

PYTHONPATH=.:kernels:cli python PATH/TO/surface.py > surface.json
"""

import contextlib
import dataclasses
import inspect
import io
import json
import os
import signal
import tempfile
import threading
import typing
from pathlib import Path
from unittest import mock

import typer
from ortools.constraint_solver import pywrapcp

import vrptw_plugin as vp
from vrptw_cli.app import app, run
from vrptw_kernels import data, standalone

STOPS = "id,type,lat,lon,demand,ready,due,note\nD,depot,50,8,0,7:00,18:00,\nA,,50.1,8,4,8:00,12:00,ring\n"
FILES = {
    "easy.csv": STOPS,
    "hard.csv": f"{STOPS}B,,50,8.1,99,8:00,12:00,\n",
    "twice.sol": "Route #1: 1 1\n",
    "nothing.sol": "Cost 0\n",
}
EASY, HARD = ("easy.csv --capacity 9", "hard.csv --capacity 9")
COMMAND_LINES = [
    f"solve {HARD} --iterations 50 --json -o plan.json -o plan.geojson -o plan.csv",
    f"solve {EASY} --iterations 50 -o easy.sol",
    f"check {EASY} easy.sol --json",
    f"check {EASY} twice.sol --json",
    f"check {EASY} nothing.sol",
    f"compare {EASY} --solvers plugin --time-limit 0.05 -o comparison.json -o comparison.csv",
    f"compare {EASY} --solvers unknown",
    f"solve {EASY} --no-such-flag",
    "solve absent.csv",
    "doctor",
    "--version",
    "--help",
]


def choices(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for part in typing.get_args(annotation) for choice in choices(part)]


def parameters(function):
    return {
        name: {
            "kind": each.kind.name,
            "position": position if each.kind <= each.POSITIONAL_OR_KEYWORD else None,
            "required": each.default is each.empty and each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL),
            "default": None if each.default is each.empty else repr(each.default),
            "choices": choices(each.annotation),
        }
        for position, (name, each) in enumerate(inspect.signature(function).parameters.items())
    }


def members(kind, instance=None):
    fields = [part.name for part in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    names = {*dir(instance or kind), *fields} - set(dir(pywrapcp.RoutingModel)) - set(dir(Exception))
    methods = {name: getattr(kind, name, None) for name in sorted(names) if name == "_repr_html_" or name[0] != "_"}
    return {
        name: parameters(each) if callable(each) and inspect.isroutine(each) else {} for name, each in methods.items()
    }


def described(thing):
    if not inspect.isclass(thing):
        return {"parameters": parameters(thing)}
    if issubclass(thing, Exception):
        return {"bases": [base.__name__ for base in thing.__mro__]}
    return {"parameters": parameters(thing), "members": members(thing)}


def names():
    kernels = [data.FleetData, data.RoutingData, data.StopData]
    kernels += [standalone.evaluate_moves, standalone.insertion_probabilities]
    return {name: described(getattr(vp, name)) for name in vp.__all__} | {
        f"{each.__module__}.{each.__name__}": described(each) for each in kernels
    }


def returned_objects():
    problem = vp.read("hard.csv", capacity=9)
    result = vp.solve(problem, iterations=50)
    report, route = vp.check(problem, result.plan), result.plan.routes[0]
    manager, routing, _ = vp.to_ortools(vp.read("easy.csv", capacity=9))
    found = {
        "report": report,
        "violation": report.violations[0],
        "route": route,
        "visit": route.visits[0],
        "unassigned": result.plan.unassigned[0],
        "phase": result.phases[0],
        "explanation": vp.explain_model(routing, manager),
        "model": routing,
    }
    return {name: members(type(each), each) for name, each in found.items()} | {
        "dimensions": list(routing.GetAllDimensionNames())
    }


def flags():
    root = typer.main.get_command(app)
    return {
        name: {
            each.name if each.param_type_name == "argument" else max(each.opts, key=len): {
                "spellings": [*each.opts, *each.secondary_opts],
                "required": each.required,
                "default": repr(each.default) if each.default else None,
                "takes": repr([each.nargs, each.multiple, getattr(each, "is_flag", False)]),
                "choices": choices(command.callback.__annotations__[each.name]),
            }
            for each in command.params
        }
        for name, command in {"": root, **root.commands}.items()
    }


def shape(value):
    """Keys and the types of their values, with the items of a list merged."""
    if isinstance(value, dict):
        return {key: shape(item) for key, item in value.items()}
    if not isinstance(value, list):
        return {bool: "flag", str: "text", int: "number", float: "number"}.get(type(value), "null")
    shapes = [shape(item) for item in value]
    if all(isinstance(item, dict) for item in shapes):
        return {"each": {key: item for one in shapes for key, item in one.items()}}
    return {"each": shapes[0]}


def outcome(line):
    with tempfile.TemporaryFile("w+") as output, contextlib.redirect_stderr(io.StringIO()):
        with contextlib.redirect_stdout(output):
            code = run(line.split())
        output.seek(0)
        return {"exit code": code} | ({"json": shape(json.load(output))} if "--json" in line else {})


def interrupted():
    """Ctrl-C, once the search has begun."""
    start = threading.Thread.start

    def start_and_interrupt(thread):
        start(thread)
        if thread.name == "vrptw-search":
            signal.raise_signal(signal.SIGINT)

    with mock.patch.object(threading.Thread, "start", start_and_interrupt):
        return outcome(f"solve {EASY} --time-limit 60")


def written_files():
    vp.write_problem("problem.json", vp.read("hard.csv", capacity=9))
    documents = {
        name: json.loads(Path(name).read_text())
        for name in ("plan.json", "plan.geojson", "comparison.json", "problem.json")
    }
    del documents["comparison.json"]["environment"]["versions"]  # Of whatever is installed.
    headers = {name: Path(name).read_text().splitlines()[0].split(",") for name in ("plan.csv", "comparison.csv")}
    return shape(documents) | headers


def surface():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text)
        return {
            "names": names(),
            "returned": returned_objects(),
            "flags": flags(),
            "commands": {line: outcome(line) for line in COMMAND_LINES} | {"Ctrl-C": interrupted()},
            "files": written_files(),
        }


def breaks(released, present, where="surface"):
    """Sentences on what a program written against `released` would miss. Additions are none, unless required."""
    if isinstance(released, list) and isinstance(present, list):
        return [f"{where} has lost {item!r}" for item in released if item not in present]
    if not (isinstance(released, dict) and isinstance(present, dict)):
        return [] if released == present else [f"{where} was {released!r}, and is {present!r}"]
    found = [f"{where} has lost {key!r}" for key in released if key not in present]
    for key, item in present.items():
        if key in released:
            found += breaks(released[key], item, f"{where} > {key}")
        elif isinstance(item, dict) and item.get("required") is True:
            found.append(f"{where} now requires {key!r}")
    return found


def as_text(found, depth=0):
    """A line for each name, flag or command line."""
    if depth > 2 or not isinstance(found, dict) or not found:
        return json.dumps(found)
    lines = (f"{' ' * (depth + 1)}{json.dumps(key)}: {as_text(item, depth + 1)}" for key, item in found.items())
    return "{\n" + ",\n".join(lines) + f"\n{' ' * depth}}}"


if __name__ == "__main__":
    print(as_text(surface()), flush=True)
    os._exit(0)  # The interrupted search may still be winding down.
