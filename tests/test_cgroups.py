"""The limits of control groups hold wherever in the tree they are set."""

import os

import pytest

from vrptw_plugin import cgroups, limits
from vrptw_plugin.cgroups import available_cores

MEGABYTE = 2**20


@pytest.fixture
def tree(tmp_path, monkeypatch):
    def plant(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(cgroups, "MOUNT", tmp_path)
    monkeypatch.setattr(cgroups, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    return plant


@pytest.mark.parametrize("level", ["", "jobs/", "jobs/seven/"])
def test_a_limit_at_any_level_holds(tree, level):
    loose = {"jobs/cpu.max": "max 100000", "jobs/seven/cpu.max": "800000 100000", "jobs/seven/memory.max": "max"}
    tree("0::/jobs/seven", loose | {f"{level}cpu.max": "250000 100000", f"{level}memory.max": 900 * MEGABYTE})
    assert available_cores() == 3
    assert cgroups.memory_limit() == 900 * MEGABYTE > limits.available_memory()


def test_version_1_has_a_tree_for_each_controller(tree):
    files = {"cpu/a/cpu.cfs_quota_us": 50000, "cpu/a/cpu.cfs_period_us": 100000, "memory/b/memory.limit_in_bytes": 4096}
    tree("4:cpu,cpuacct:/a\n3:memory:/b\n2:pids:/c", files | {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 10})
    assert (available_cores(), cgroups.memory_limit()) == (1, 4096)


def test_the_limits_of_another_group_do_not_count(tree):
    tree("0::/mine", {"theirs/cpu.max": "100000 100000", "theirs/memory.max": 4096})
    assert (available_cores(), cgroups.memory_limit()) == (64, None)
