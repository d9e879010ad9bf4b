import sys

import pytest

import vrptw_plugin as vp
from tests.support.paths import DEMO, needs
from tests.support.problems import scattered
from vrptw_plugin.search.gpu.backend import open_card, paper_engines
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
        ({"driver": 11080}, "the driver runs up to 11.8. Update the driver."),
        ({"runtime_version": 13000}, "built for CUDA 13.0, but the driver runs up to 12.4"),
        ({"free": 10**8}, "100 MB free"),
        ({"fail_after": 5}, "failed its self-test (CUDARuntimeError"),
        ({"asnumpy": lambda array: array.values * 0}, "failed its self-test (its answer differs"),
    ],
)
@pytest.mark.parametrize("method", ["hybrid", "paper"])
def test_each_fault_has_its_own_message(command, stand_in, few_routes_do, method, state, message):
    vars(stand_in).update(state)
    code, output, errors = command("solve", DEMO, "--device", "gpu", "--method", method)
    assert (code, output) == (2, "") and message in errors


@needs("numba_cuda")
@pytest.mark.parametrize(("method", "launches"), [("paper", 3), ("paper", 25), ("hybrid", 3), ("hybrid", 12)])
def test_a_fault_in_mid_search_is_finished_on_the_cpu(stand_in, few_routes_do, method, launches):
    (open_card if method == "hybrid" else paper_engines)(open_device())
    stand_in.fail_after = 2 * stand_in.counts["launches"] + launches
    settings = vp.PaperSettings(ants=2, colony_iterations=2, neighbours=20) if method == "paper" else None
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
        batches.append(ArrayAnts(network, 9, 1.0, paper_engines(open_device()).backend).batch)
    assert batches[0] // batches[1] == 8


@needs("numba_cuda")
@pytest.mark.parametrize("opening", [open_card, paper_engines])
def test_a_problem_too_large_for_the_free_memory_is_refused(stand_in, opening):
    stand_in.free = 3 * 10**8
    with pytest.raises(vp.DeviceError, match=r"300 MB free, and .* MB are needed"):
        opening(open_device(), 20_000)


@needs("numba_cuda")
def test_without_numba_cuda_the_cpu_anneals_and_says_so(cupy_alone, few_routes_do):
    result = vp.solve(scattered(8), device="gpu", iterations=100)
    assert result.status == "feasible" and "numba-cuda is not installed, so the CPU searched alone" in result.notes[0]


def test_doctor_is_content_without_a_gpu(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    code, output, _ = command("doctor")
    assert code == 0 and "CPU self-test  passed" in output and "compile cache" in output


def test_doctors_benchmark_says_why_there_is_no_gpu_row(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setattr("vrptw_plugin.speed_test.CASES", (("hybrid", 100, 0.2), ("paper", 100, 0.2)))
    code, output, _ = command("doctor", "--benchmark")
    assert code == 0 and "| hybrid | 100 | cpu |" in output and "steps on cpu" in output and "ants on cpu" in output
    assert output.count("The GPU is left out: CuPy is not installed") == 1


@needs("numba_cuda")
def test_doctors_benchmark_has_the_card_beside_the_cpu(command, stand_in, few_routes_do, monkeypatch):
    monkeypatch.setattr("vrptw_plugin.speed_test.CASES", (("hybrid", 30, 2),))
    monkeypatch.setattr(
        "vrptw_plugin.speed_test.solve", lambda *given, time_limit, **more: vp.solve(*given, iterations=160, **more)
    )
    code, output, _ = command("doctor", "--benchmark")
    assert code == 0 and "GPU self-test  passed" in output
    assert "| hybrid | 30 | cpu |" in output and "| hybrid | 30 | gpu |" in output and "steps on gpu" in output
