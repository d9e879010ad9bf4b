"""What reading has to tell: notes, warnings, and how each column was understood."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ColumnReport:
    header: str
    role: str | None
    unit: str | None
    sample: list[str]


@dataclass(frozen=True)
class TableReport:
    name: str
    holds: str  # "stops", "fleet" or "depots".
    rows: int
    columns: list[ColumnReport]


@dataclass
class Findings:
    """The command line passes one to `read` as its `on_note`, and shows the warnings itself."""

    on_note: Callable[[str], None] | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    tables: list[TableReport] = field(default_factory=list)
    on_progress: Callable[[str, float], None] | None = None  # Of asking a server: its name, and the share done.

    def __call__(self, text: str) -> None:
        self.notes.append(text)
        if self.on_note:
            self.on_note(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)


def option(flag: str, value: str) -> str:
    """As it can be pasted into a shell."""
    value = " ".join(value.split())
    if all(char.isalnum() or char in "=_.,:/-" for char in value):
        return f"{flag} {value}"
    return f"{flag} {shlex.quote(value)}" if set(value) & set('"$`\\!') else f'{flag} "{value}"'
