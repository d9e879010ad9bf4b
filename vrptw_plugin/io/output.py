"""Writing files so that a failure never leaves one half-written."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Collection, Iterable
from pathlib import Path

from vrptw_plugin.errors import InputError

PathLike = str | os.PathLike[str]


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.part")


def format_of(path: PathLike, formats: Collection[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in formats:
        raise InputError(f"{path}: the extension must be one of {', '.join(formats)}")
    return suffix


def require_writable(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuses, before any work is spent, a path that cannot be written or that is one of the inputs."""
    target = Path(os.path.realpath(path))
    try:
        if target.exists():
            if any(os.path.exists(other) and target.samefile(other) for other in inputs):
                raise InputError(f"{path}: is one of the problem's own files; choose another name for the output")
            if not target.is_file() or not os.access(target, os.W_OK):
                why = "read-only" if target.is_file() else "not a file"
                raise InputError(f"{path}: cannot be written: it is {why}")
        (probe := _beside(target)).touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def write_atomically(path: PathLike, content: str | bytes) -> None:
    target = Path(os.path.realpath(path))
    partial = _beside(target)
    try:
        with open(partial, "xb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        os.replace(partial, target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
