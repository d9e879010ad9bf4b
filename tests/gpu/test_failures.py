import sys

import pytest

import vrptw_plugin as vp
from tests.support.paths import DEMO, needs
from tests.support.problems import scattered
from vrptw_plugin.search.gpu.backend import gpu_backend
from vrptw_plugin.search.gpu.checks import open_device

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")


def test_without_cupy_the_install_line_is_given(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    code, _, errors = command("solve", DEMO, "--device", "gpu")
    assert code == 2 and "CuPy is not installed" in errors and 'pip install ".[gpu' in errors


@needs("numba_cuda")
@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"driver": 0}, "no NVIDIA driver"),
        ({"devices": 0}, "no CUDA device"),
        ({"runtime_version": 13000}, "built for CUDA 13.0, but the driver runs up to 12.4"),
        ({"free": 10**8}, "100 MB free"),
        ({"fail_after": 5}, "failed its self-test (CUDARuntimeError"),
        ({"argmax": None}, "failed its self-test (its answer differs"),
    ],
)
def test_each_fault_has_its_own_message(command, stand_in, state, message):
    vars(stand_in).update(state)
    stand_in.argmax = stand_in.argmax or (lambda *given, **named: stand_in.argmin(*given, **named))
    code, output, errors = command("solve", DEMO, "--device", "gpu")
    assert (code, output) == (2, "") and message in errors


@needs("numba_cuda")
@pytest.mark.parametrize(("method", "launches"), [("paper", 300), ("paper", 4000), ("hybrid", 3), ("hybrid", 300)])
def test_a_fault_in_mid_search_is_finished_on_the_cpu(stand_in, method, launches):
    gpu_backend(open_device(), annealing=method == "hybrid")
    stand_in.fail_after = 2 * stand_in.counts["launches"] + launches
    settings = (
        vp.PaperSettings(ants=2, colony_iterations=2, neighbours=20)
        if method == "paper"
        else vp.HybridSettings(colony_share=0.1 * (launches > 3))
    )
    result = vp.solve(
        problem := scattered(8), method=method, device="gpu", iterations=1500, workers=1, settings=settings
    )
    assert (
        vp.check(problem, result.plan).ok and "the CPU finished" in result.notes[0] and any(result.work["cpu"].values())
    )


@needs("numba_cuda")
def test_batches_shrink_to_fit_the_free_memory(stand_in):
    from vrptw_kernels.paper.insertion_array import ArrayAnts
    from vrptw_kernels.paper.network import build_network
    from vrptw_plugin.model.scaling.convert import scale

    network, batches = build_network(scale(scattered(300)).dense()), []
    for stand_in.free in (1 << 32, 1 << 29):
        batches.append(ArrayAnts(network, 9, 1.0, gpu_backend(open_device(), annealing=False)).batch)
    assert batches[0] // batches[1] == 8


def test_doctor_is_content_without_a_gpu(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    code, output, _ = command("doctor")
    assert code == 0 and "CPU self-test  passed" in output and "compile cache" in output
