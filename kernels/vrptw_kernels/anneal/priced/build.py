"""The priced annealer is the plain one with these helpers replaced, so plain problems compile and run none of it.

The plain scan stays as a sieve, on the hull of the new stop's windows and the least of all kinds' matrices. What passes
is priced from its route's outline. Only a step that promises to be kept pays for walks, which are exact.
"""

from typing import Any

from vrptw_kernels.anneal import entry, journal, recreate, routes, ruin, scan, step
from vrptw_kernels.anneal.priced import offers, times
from vrptw_kernels.anneal.priced import recreate as priced_recreate
from vrptw_kernels.anneal.priced import routes as priced_routes
from vrptw_kernels.anneal.priced import step as priced_step
from vrptw_kernels.toolchain.variants import variant

REPLACEMENTS: dict[Any, Any] = {
    journal.touch: priced_routes.touch,
    routes.set_arc: priced_routes.set_arc,
    routes.cost_of: priced_routes.cost_of,
    routes.cost_on: priced_routes.cost_on,
    routes.refresh_around: times.refresh_around,
    routes.refresh_route: priced_routes.refresh_route,
    ruin.remove_after: priced_routes.remove_after,
    scan.longest_detour: offers.longest_detour,
    scan.best_under_rules: offers.best_under_rules,
    recreate.recreate: priced_recreate.recreate,
    step.keeps_span_rules: priced_step.settle,
    step.is_acceptable: priced_step.is_acceptable,
    step.sets_a_record: priced_step.sets_a_record,
    step.anneal: priced_step.anneal,
    journal.keep_step: priced_step.keep_step,
    journal.undo_step: priced_step.undo_step,
}
run = variant(entry.run, "priced", REPLACEMENTS)
