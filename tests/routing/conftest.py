import pytest

import vrptw_plugin as vp
from vrptw_plugin.routing.drop_in.sidecar import process_sidecar


@pytest.fixture
def warm(demo):
    """The kernels are loaded, here and in a sidecar, so that our search takes part whatever the machine's speed."""
    vp.solve(demo, iterations=1)
    sidecar = process_sidecar()
    sidecar.start()
    while not sidecar.is_ready:
        assert sidecar.receive(300) is not None and not sidecar.is_lost
    sidecar.release()
    return sidecar
