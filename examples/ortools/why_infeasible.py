"""OR-Tools says "no solution". This says why."""

from my_model import build

import vrptw_plugin as vp

routing, manager, parameters = build(rush_order=23)
print(vp.explain_model(routing, manager, parameters))
