"""The sizes past which input is refused before it can exhaust the machine. `docs/limits.md` lists them."""

from vrptw_plugin.cgroups import memory_limit
from vrptw_plugin.errors import LimitError

STOPS = 200_000
ROUTE_STOPS, ROUTE_STOPS_WITH_GOODS = 10_240, 10_176  # What one annealer holds.
VEHICLES = 200_000
VEHICLE_KINDS = 4096
VEHICLE_TYPES = 64
CAPACITIES = 16
WINDOWS = 64
BREAKS = 31
DAYS = 62
CATEGORIES = 63
VISITS_OF_AN_ORDER, VISITS = 1000, 600_000
RESTS, REST_PARTS = 6, 4
STRETCHES_OF_A_LEG = 200  # A drive that outlasts so many rests, or days of traffic, counts as impassable.
PERIODS, ARC_CLASSES, TRAFFICS = 168, 256, 32
RELOAD_DEPOTS = 64
BREAK_STAGES = 32
MATRIX_PLACES = 20_000
PAPER_STOPS = 2_000
ORTOOLS_STOPS = 5_000
FILE_BYTES = 1 << 30
WORKBOOK_BYTES = 1 << 29
TABLE_CELLS = 30_000_000
JSON_DEPTH = 32
LARGEST_NUMBER = 1e19


def require_at_most(what: str, found: int, limit: int, remedy: str = "") -> None:
    if found > limit:
        raise LimitError(f"{what}: {found:,} is past the limit of {limit:,}{'. ' + remedy if remedy else ''}")


def available_memory() -> int:
    """Bytes that this process can still take, within its container's and its own limits."""
    import psutil

    room = [psutil.virtual_memory().available]
    process = psutil.Process()
    if hasattr(psutil, "RLIMIT_AS") and (cap := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
        room.append(cap - process.memory_info().vms)
    if (limit := memory_limit()) is not None:
        room.append(limit - process.memory_info().rss)
    return int(min(room))


def require_memory(what: str, needed: float) -> None:
    if needed > 1 << 26 and needed > (free := available_memory()):
        raise LimitError(f"{what} needs about {needed / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB is free")
