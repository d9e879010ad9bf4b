import _thread
import errno
import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import vrptw_plugin as vp
from tests.support.paths import COMMAND, DEMO, EXAMPLES
from vrptw_cli import saving, solve
from vrptw_plugin.io.text import Source
from vrptw_plugin.search import solving
from vrptw_plugin.search.run import Run


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_the_best_plan(tmp_path, demo, number):
    screen, terminal = pty.openpty()
    words = [*COMMAND, "solve", DEMO, "--time-limit", "600", "-o", tmp_path / "plan.json"]
    with subprocess.Popen(
        words, stderr=terminal, stdout=subprocess.DEVNULL, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        shown = b""
        while b"best" not in shown.partition(b"annealing")[2]:
            shown += os.read(screen, 4096)
        process.send_signal(number)
        assert process.wait(60) == 130
    assert vp.check(demo, vp.read_plan(tmp_path / "plan.json", demo)).ok


@pytest.mark.parametrize("words", [["solve", DEMO], ["vroom", "-i", EXAMPLES / "vroom.json"]])
def test_ctrl_c_during_the_first_compilation_blames_no_stop_and_keeps_the_old_file(command, save, monkeypatch, words):
    def compile_until_stopped(run):
        _thread.interrupt_main()
        run.monitor.stop.wait()

    monkeypatch.setattr(Run, "search", compile_until_stopped)
    code, output, errors = command(*words, "--overwrite", "-o", earlier := save("earlier", "plan.json"))
    assert (code, output, earlier.read_text()) == (130, "", "earlier") and "Interrupted" in errors


@pytest.mark.parametrize("words", [["solve", DEMO], ["solve", "--", DEMO], ["inspect", DEMO]])
def test_ctrl_c_while_reading_says_so(command, monkeypatch, words):
    monkeypatch.setattr(Source, "open", lambda *_, **__: signal.raise_signal(signal.SIGINT))
    assert command(*words) == (130, "", "Interrupted.\n")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(
    ("owner", "step"),
    [(Run, "result"), (solving, "supervise"), (saving, "write_atomically"), (solve, "print_plan"), (solve, "emit")],
)
def test_signals_after_the_search_give_the_plan_and_exit_code_130(
    command, monkeypatch, tmp_path, demo, owner, step, number
):
    original = getattr(owner, step)

    def followed_by_two_signals(*given, **named):
        answer = original(*given, **named)
        signal.raise_signal(number)
        signal.raise_signal(number)
        return answer

    monkeypatch.setattr(owner, step, followed_by_two_signals)
    plans = [tmp_path / "plan.json", tmp_path / "plan.sol"]
    code, output, _ = command("solve", DEMO, "--iterations", 100, "--workers", 1, "-o", plans[0], "-o", plans[1])
    assert code == 130 and "100 of 100 stops served" in output
    assert all(vp.check(demo, vp.read_plan(plan, demo)).ok for plan in plans)


def test_a_closed_pipe_loses_nothing(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run(
        [*COMMAND, "solve", DEMO, "--iterations", "100", "-o", tmp_path / "plan.sol"],
        stdout=writer,
        stderr=subprocess.PIPE,
    )
    assert run.returncode == 0 and b"Error" not in run.stderr and "Cost" in (tmp_path / "plan.sol").read_text()


def test_a_full_disk_keeps_the_old_file_and_the_new_plan(command, save, monkeypatch, tmp_path_factory):
    failures = [OSError(errno.ENOSPC, "No space left on device")]

    def sync(descriptor):
        if failures:
            raise failures.pop()

    monkeypatch.setattr(os, "fsync", sync)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path_factory.mktemp("elsewhere")))
    code, output, errors = command("solve", DEMO, "--iterations", 100, "-o", earlier := save("Cost 0\n", "plan.sol"))
    assert code == 2 and "No space left" in errors and "Feasible" in output
    assert earlier.read_text() == "Cost 0\n" and list(earlier.parent.iterdir()) == [earlier]
    assert json.loads(Path(errors.split("saved as ")[1].split()[0]).read_text())["status"] == "feasible"


def test_an_output_that_cannot_be_made_is_named_whatever_the_cause_says(tmp_path, monkeypatch, capsys):
    def refuse(suffix):
        raise vp.InputError("data.csv has an id that no cell holds")

    monkeypatch.chdir(tmp_path)
    assert not saving.Outputs(["a.csv"], [".csv"], overwrite=False).save_all(refuse)
    assert capsys.readouterr().err == "Error: a.csv is not written: data.csv has an id that no cell holds\n"


_ONE_KERNEL = """
import numpy as np
from vrptw_kernels.anneal.entry import list_routes
from vrptw_kernels.toolchain.cache import on_building
compilations = []
with on_building(lambda: compilations.append(1)):
    list_routes(np.array([1, 0]), np.array([0]), 1, np.zeros(1, int), ends := np.zeros(1, int))
print(ends[0], "compiled" if compilations else "cached")
"""


def test_the_cache_survives_a_race_damage_and_being_unwritable(tmp_path, save):
    def runs(cache, count=1):
        settings = {"env": os.environ | {"VRPTW_PLUGIN_CACHE": str(cache)}, "stdout": subprocess.PIPE, "text": True}
        processes = [subprocess.Popen([sys.executable, "-c", _ONE_KERNEL], **settings) for _ in range(count)]
        return [process.communicate()[0].split() for process in processes]

    assert [answer[0] for answer in runs(tmp_path, 2)] == ["1", "1"]
    assert runs(tmp_path) == [["1", "cached"]]
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:-200] + bytes(100))
    assert runs(tmp_path) == [["1", "compiled"]]
    assert runs(tmp_path) == [["1", "cached"]]
    assert runs(save("a file, so that not even root can make a folder in it") / "cache") == [["1", "compiled"]]
