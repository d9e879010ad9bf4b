"""A new compile cache removes those that have long been unused, and nothing else."""

import os
from unittest.mock import Mock

import pytest

from vrptw_kernels.toolchain import cache

DAY = 24 * 3600
NOW = 1000 * DAY
OURS = "0123456789abcdef"
open_cache = cache.cache_folder.__wrapped__  # As a new process does.


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("VRPTW_PLUGIN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "time", Mock(time=lambda: NOW))
    return tmp_path / "cache"


def last_used(folder, days_ago, files=("step.nbi", "step.1.nbc", "step.code", "rounds.cuda")):
    for name in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    os.utime(folder, (NOW - days_ago * DAY, NOW - days_ago * DAY))
    return folder


def test_a_new_cache_removes_those_unused_for_30_days(root):
    last_used(root / OURS, 31)
    recent = last_used(root / OURS[::-1], 29)
    new = open_cache()
    assert set(root.iterdir()) == {new, recent}


@pytest.mark.parametrize("name", ["roads", OURS[:-1], OURS + "0", OURS.upper(), OURS + ".old"])
def test_a_folder_with_another_name_stays(root, name):
    folder = last_used(root / name, 400)
    open_cache()
    assert (folder / "step.nbi").exists()


@pytest.mark.parametrize("name", ["orders.csv", "my.code/orders.csv"])
def test_a_folder_with_other_contents_stays(root, name):
    folder = last_used(root / OURS, 400, ["step.nbi", name])
    open_cache()
    assert (folder / "step.nbi").exists() and (folder / name).exists()


def test_a_file_and_a_link_stay(root, tmp_path):
    root.mkdir()
    (link := root / OURS).symlink_to(last_used(tmp_path / "elsewhere", 400))
    (file := root / OURS[::-1]).touch()
    os.utime(file, (0, 0))
    open_cache()
    assert (link / "step.nbi").exists() and file.exists()


def test_an_existing_cache_is_marked_as_used_and_removes_nothing(root):
    old, own = last_used(root / OURS, 400), last_used(root / cache.source_digest(), 400)
    before = own.stat().st_mtime
    assert open_cache() == own
    assert old.exists() and own.stat().st_mtime != before


def test_a_cache_that_cannot_be_marked_is_used(root, monkeypatch):
    own = last_used(root / cache.source_digest(), 400)
    monkeypatch.setattr(os, "utime", Mock(side_effect=PermissionError))
    assert open_cache() == own


def test_a_folder_that_cannot_be_removed_stops_nothing(root, monkeypatch):
    last_used(root / OURS, 400)
    last_used(root / OURS[::-1], 400)
    monkeypatch.setattr(cache.shutil, "rmtree", remove := Mock(side_effect=PermissionError))
    assert open_cache().is_dir() and remove.call_count == 2
