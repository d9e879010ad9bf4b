"""Times and loads of one row, for the paper's compiled kernels."""

from vrptw_kernels.paper.network import Network, RouteTimes
from vrptw_kernels.toolchain.jit import helper


@helper
def refresh_row(network: Network, schedule: RouteTimes, row: int) -> None:
    """Fills a row's tables from its entries, up to its end depot. What lies beyond is left as it is."""
    depot, rows = len(network.ready) - 1, schedule.rows
    size = 0
    while rows[row, size + 1] != depot:
        tail, head = rows[row, size], rows[row, size + 1]
        start = max(schedule.departure[row, size] + network.duration[tail, head], network.ready[head])
        schedule.departure[row, size + 1] = start + network.service[head]
        schedule.load[row, size + 1] = schedule.load[row, size] + network.demand[head]
        size += 1
    schedule.size[row] = size
    schedule.latest[row, size + 1] = network.due[depot]
    for position in range(size, 0, -1):
        tail, head = rows[row, position], rows[row, position + 1]
        latest = schedule.latest[row, position + 1] - network.duration[tail, head] - network.service[tail]
        schedule.latest[row, position] = min(latest, network.due[tail])
