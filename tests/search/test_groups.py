from dataclasses import asdict

import numpy as np
import pytest

from tests.support.problems import with_a_working_day, with_all_rules, with_finer_terms, with_goods, with_stacks
from vrptw_plugin.scaling.convert import scale


@pytest.mark.parametrize("draw", [with_all_rules, with_a_working_day, with_goods, with_finer_terms, with_stacks])
def test_a_part_cut_from_the_whole_equals_one_worked_out_afresh(draw):
    for seed in range(60):
        scaled = scale(draw(seed, most_stops=12))
        stops = np.random.default_rng(seed).permutation(scaled.stop_count)
        stops = stops if scaled.goods else stops[: 1 + len(stops) // 2]  # Linked stops are never parted.
        part = scaled.part(stops, scaled.fleet.count, 0.5)
        np.testing.assert_equal(asdict(part.dense_from(scaled.dense(), stops)), asdict(part.dense()))
