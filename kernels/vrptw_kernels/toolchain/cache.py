"""Where compiled code is kept between runs."""

import contextlib
import functools
import hashlib
import importlib.util
import os
import re
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

NO_COMPILE = "VRPTW_PLUGIN_NO_COMPILE"
_KEPT_UNUSED = 30 * 24 * 3600  # Seconds.
_ENTRY_SUFFIXES = (".cuda", ".nbc", ".code", ".nbi")  # Earlier releases wrote the last two as well.
_watchers: list[Callable[[], None]] = []
_this_thread = threading.local()


class NotCompiledError(RuntimeError):
    """A kernel for the CPU is not in the cache, and may not be compiled."""


def _numba_release() -> list[str]:
    """From the name of its metadata's folder, so that the GPU's kernels do without importing it."""
    spec = importlib.util.find_spec("numba")
    beside = Path(spec.origin).parents[1].glob("numba-[0-9]*") if spec and spec.origin else ()
    return sorted(path.name for path in beside) or [importlib.import_module("numba").__version__]


@functools.cache
def source_digest() -> str:
    """Of every kernel source: Numba notices a change in a function's own file only, not in those of its callees."""
    digest = hashlib.sha256(f"{_numba_release()} {os.environ.get('NUMBA_BOUNDSCHECK')}".encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def cache_root() -> Path:
    if chosen := os.environ.get("VRPTW_PLUGIN_CACHE"):
        return Path(chosen)
    import platformdirs  # Only now, so that `benchmarks.gpu` runs from a bare clone.

    return Path(platformdirs.user_cache_dir("vrptw-plugin"))


def _is_ours(folder: Path) -> bool:
    """The root may be a user's own folder, so both the name and the contents must be those of a compile cache."""
    if not re.fullmatch("[0-9a-f]{16}", folder.name) or folder.is_symlink() or not folder.is_dir():
        return False
    return all(entry.is_file() and entry.suffix in _ENTRY_SUFFIXES for entry in folder.iterdir())


def _remove_unused_folders(root: Path) -> None:
    for folder in root.iterdir():
        with contextlib.suppress(OSError):
            if time.time() - folder.stat().st_mtime > _KEPT_UNUSED and _is_ours(folder):
                shutil.rmtree(folder)


@functools.cache
def cache_folder() -> Path | None:
    """Returns the folder for these sources, or None if it cannot be made. It may be read-only, as in an image."""
    folder = cache_root() / source_digest()
    try:
        is_new = not folder.exists()
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    with contextlib.suppress(OSError):
        if is_new:
            _remove_unused_folders(folder.parent)
        else:
            os.utime(folder)  # Marks it as used.
    return folder


def _with_checksum(payload: bytes) -> bytes:
    """Damaged machine code would crash the process instead of raising."""
    return hashlib.sha256(payload).digest() + payload


def read_entry(path: Path | None) -> bytes | None:
    """Returns None if it is missing or damaged."""
    try:
        stored = path.read_bytes() if path else b""
    except OSError:
        return None
    payload = stored[hashlib.sha256().digest_size :]
    return payload if _with_checksum(payload) == stored else None


def write_entry(path: Path | None, payload: bytes) -> None:
    """Atomically, since other processes may be reading it. A full or read-only cache costs a compilation, no more."""
    if path is not None:
        with contextlib.suppress(OSError), tempfile.TemporaryDirectory(dir=path.parent) as folder:
            (partial := Path(folder) / path.name).write_bytes(_with_checksum(payload))
            os.replace(partial, path)


@contextlib.contextmanager
def on_building(notify: Callable[[], None]) -> Iterator[None]:
    """Calls `notify` whenever an entry has to be compiled rather than loaded."""
    _watchers.append(notify)
    try:
        yield
    finally:
        _watchers.remove(notify)


def announce_building() -> None:
    for notify in list(_watchers):
        notify()


@contextlib.contextmanager
def from_the_cache_alone() -> Iterator[None]:
    """Forbids compiling in this thread."""
    _this_thread.is_cache_only = True
    try:
        yield
    finally:
        _this_thread.is_cache_only = False


def begin_compiling() -> None:
    """Announces the compilation of a kernel for the CPU, or raises `NotCompiledError` if that is forbidden."""
    if os.environ.get(NO_COMPILE, "0") not in ("", "0") or getattr(_this_thread, "is_cache_only", False):
        raise NotCompiledError(f"the cache has no compiled search for this processor, and {NO_COMPILE} is set")
    announce_building()
