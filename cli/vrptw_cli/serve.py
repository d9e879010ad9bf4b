"""`vrptw-plugin serve`."""

import contextlib
import importlib.util
import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from vrptw_cli import options
from vrptw_cli.privacy import require_plain_scheduler
from vrptw_plugin.errors import InputError, install_line
from vrptw_plugin.service.config import Config


def _guard(text: str, metavar: str, **terms: Any) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Who may call", **terms)


def _limit(text: str, metavar: str, least: float) -> Any:
    return typer.Option(help=text, metavar=metavar, min=least, max=10**8, rich_help_panel="Limits")


def serve(
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free one.")] = Config.port,
    data: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="For the jobs; by default, in your user's data folder.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=256, help="Jobs at once; by default one a core, up to 4.")
    ] = None,
    device: options.Device = "cpu",
    scheduler: options.Scheduler = None,
    osrm: Annotated[
        options.Texts,
        typer.Option(metavar="[NAME=]URL", help="Your OSRM server, which gets the positions; NAME= is for a profile."),
    ] = None,
    host: Annotated[str, _guard("Any address but this machine's own needs a token.", "ADDRESS")] = Config.host,
    token: Annotated[options.Text, _guard("What clients must send.", "TEXT", envvar="VRPTW_PLUGIN_TOKEN")] = None,
    allow_host: Annotated[options.Texts, _guard("A further name of this service; may be repeated.", "NAME")] = None,
    allow_origin: Annotated[options.Texts, _guard("A site whose pages may call it; may be repeated.", "URL")] = None,
    max_body: Annotated[float, _limit("Of one request.", "MB", 0.001)] = Config.most_body_bytes / 1e6,
    max_time: Annotated[float, _limit("Of one search.", "S", 0.1)] = Config.most_seconds,
    max_queue: Annotated[int, _limit("Jobs that wait.", "N", 1)] = Config.most_queued,
    max_store: Annotated[float, _limit("Of all stored jobs.", "MB", 0.1)] = Config.most_store_bytes / 1e6,
    keep_days: Annotated[float | None, _limit("Delete jobs so long after their end; by default never.", "N", 0)] = None,
) -> None:
    """Serve the solver over HTTP, with jobs that survive a crash, and in place of vroom-express."""
    import platformdirs

    from vrptw_plugin.io.keywords import servers_by_profile
    from vrptw_plugin.io.roads.osrm.address import parse_address

    require_plain_scheduler(scheduler)
    config = Config(
        data=data or platformdirs.user_data_path("vrptw-plugin") / "service",
        host=host,
        port=port,
        token=token,
        workers=workers,
        device=device,
        scheduler=scheduler,
        osrm=servers_by_profile(osrm),
        allowed_hosts=allow_host or (),
        allowed_origins=[origin.lower().removesuffix("/") for origin in allow_origin or ()],
        most_body_bytes=round(max_body * 1e6),
        most_seconds=max_time,
        most_queued=max_queue,
        most_store_bytes=round(max_store * 1e6),
        keep_days=keep_days,
    )
    for url in config.osrm.values():
        parse_address(url)
    if not all(map(importlib.util.find_spec, ("fastapi", "uvicorn", "prometheus_client"))):
        raise InputError(f"serve needs the server extra: {install_line('server')}")
    from vrptw_plugin.service import serving

    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("vrptw_plugin.service").setLevel(logging.INFO)
    with contextlib.suppress(KeyboardInterrupt):  # That is how a service is meant to end.
        serving.serve(config)
