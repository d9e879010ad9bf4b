"""A start for the step on rows."""

from vrptw_kernels.rows.on_cpu import CpuRows
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.search.rows.cooling import temperature_unit
from vrptw_plugin.search.rows.plans import drivable_tours, lay_out
from vrptw_plugin.search.rows.tables import row_problem


def twin_and_start(problem):
    """Returns the scaled problem, its twin, a savings plan on rows, and the unit of heat."""
    scaled = scale(problem)
    twin = CpuRows(row_problem(scaled))
    start = lay_out(scaled, drivable_tours(scaled, twin.savings_tours()))
    return scaled, twin, start, temperature_unit(scaled, twin.neighbours)
