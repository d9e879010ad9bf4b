import sys

import numpy as np
import pytest

import vrptw_plugin as vp
from tests.support.paths import DEMO
from tests.support.problems import scattered
from vrptw_kernels.paper.network import build_network
from vrptw_kernels.paper.on_gpu import BlockAnts
from vrptw_kernels.standalone import evaluate_moves
from vrptw_plugin.model.synthetic import generated
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.search import gpu_self_tests
from vrptw_plugin.search.loading import open_device


def test_without_cupy_the_install_line_is_given(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    code, _, errors = command("solve", DEMO, "--device", "gpu")
    assert code == 2 and "CuPy is not installed" in errors and 'pip install ".[gpu' in errors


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


@pytest.mark.parametrize("state", [{"driver": 0}, {"devices": 0}, {"free": 10**8}, {"fail_after": 5}])
def test_an_error_in_python_names_no_flag(stand_in, state):
    vars(stand_in).update(state)
    with pytest.raises(vp.DeviceError, match=r", or choose the device 'cpu'\.$"):
        vp.solve(scattered(4), method="paper", device="gpu")


def test_nor_does_that_of_a_standalone_kernel(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(RuntimeError, match=r"CuPy is not installed.*, or choose the device 'cpu'\.$"):
        evaluate_moves(vp.to_routing_data(scattered(4)), [[0], [1]], np.array([[0, 1, 1]]), device="gpu")


@pytest.mark.parametrize(("method", "launches"), [("paper", 3), ("paper", 25), ("hybrid", 1), ("hybrid", 20)])
def test_a_fault_in_mid_search_is_finished_on_the_cpu(stand_in, few_routes_do, monkeypatch, method, launches):
    name = "tested_for_paper" if method == "paper" else "tested_for_rows"
    self_test = getattr(gpu_self_tests, name)

    def pass_and_then_fail(*arguments):
        passed = self_test(*arguments)
        stand_in.fail_after = stand_in.counts["launches"] + launches
        return passed

    monkeypatch.setattr(gpu_self_tests, name, pass_and_then_fail)
    settings = vp.PaperSettings(ants=2, colony_iterations=2, neighbours=20) if method == "paper" else None
    problem = scattered(8)
    result = vp.solve(problem, method=method, device="gpu", iterations=1500, workers=1, settings=settings)
    assert vp.check(problem, result.plan).ok and any(result.work["cpu"].values())
    assert "failed in mid-search (CUDARuntimeError" in result.notes[0] and "the CPU finished" in result.notes[0]


def test_batches_shrink_to_fit_the_free_memory(stand_in):
    network, batches = build_network(scale(scattered(2000)).dense()), []
    for stand_in.free in (1 << 28, 1 << 29):
        batches.append(BlockAnts(network, 9, 1.0, open_device().backend()).batch)
    assert batches[1] // batches[0] == 2


def test_a_problem_too_large_for_the_free_memory_is_refused(stand_in):
    stand_in.free = 27 * 10**7
    with pytest.raises(vp.DeviceError, match=r"270 MB free, and .* MB are needed"):
        gpu_self_tests.tested_for_paper(open_device(), 3000)
    with pytest.raises(vp.DeviceError, match=r"270 MB free, and .* MB are needed"):
        vp.solve(generated(20_000), device="gpu")


@pytest.mark.parametrize("words", [["solve", DEMO], ["compare", DEMO, "--time-limit", "1"]], ids=lambda words: words[0])
def test_a_missing_gpu_is_reported_before_any_line_about_searching(command, stand_in, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stand_in.devices = 0
    code, output, errors = command(*words, "--device", "gpu")
    assert (code, output) == (2, "") and "no CUDA device" in errors and "earching" not in errors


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


def test_doctors_benchmark_has_the_gpu_beside_the_cpu(command, stand_in, few_routes_do, monkeypatch):
    monkeypatch.setattr("vrptw_plugin.speed_test.CASES", (("hybrid", 30, 2),))
    monkeypatch.setattr(
        "vrptw_plugin.speed_test.solve", lambda *given, time_limit, **more: vp.solve(*given, iterations=160, **more)
    )
    code, output, _ = command("doctor", "--benchmark")
    assert code == 0 and "GPU self-test  passed" in output
    assert "| hybrid | 30 | cpu |" in output and "| hybrid | 30 | gpu |" in output and "steps on gpu" in output
