"""`rules.py` and `counter.py`, compiled."""

from vrptw_kernels import counter, rules
from vrptw_kernels.toolchain.jit import inline

arrives_in_time = inline(rules.arrives_in_time)
detour = inline(rules.detour)
route_cost = inline(rules.route_cost)
trail_strength = inline(rules.trail_strength)
visit_fits = inline(rules.visit_fits)
move_length = inline(rules.move_length)
move_mark = inline(rules.move_mark)
draw_below = inline(counter.draw_below)
mix = inline(counter.mix)
