"""The exceptions and warnings that users see."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager


class InputError(ValueError):
    """A file, problem, plan or setting is wrong. The message names the item and the way to mend it."""


class LimitError(InputError):
    """The input is past a stated limit, or needs more memory than is free."""


class DeviceError(RuntimeError):
    """The device that was asked for cannot be used. The message says how to mend that."""


class InputWarning(UserWarning):
    """Something in a file looks wrong, or may be a rule that is not used. The message says how to settle it."""


class ModelWarning(UserWarning):
    """An OR-Tools model has something that the plug-in could not use in full."""


@contextmanager
def errors_in(where: str) -> Iterator[None]:
    """Puts `where` in front of the message of any `InputError` from the block."""
    try:
        yield
    except LimitError as error:
        raise LimitError(f"{where}: {error}") from None
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def install_line(extra: str) -> str:
    return f'pip install ".[{extra}]" (in a clone of vrptw-plugin)'


def first_few(items: Sequence[object], most: int) -> str:
    return ", ".join(map(str, items[:most])) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def with_and(names: Sequence[str]) -> str:
    """Returns one or more names as a list in a sentence: "a, b and c"."""
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
