"""The generators that together cover every rule."""

from tests.support import problems
from tests.support.hours import with_hours

OVER_ALL_RULES = [
    problems.with_all_rules,
    problems.with_a_working_day,
    problems.with_goods,
    problems.with_finer_terms,
    problems.with_stacks,
    with_hours,
    problems.with_visit_rules,
    problems.with_splits,
]
