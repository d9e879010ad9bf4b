"""What reading has to tell: notes, warnings, open questions, and how each column was understood."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePath

from vrptw_plugin.io.setup import Setup
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.inputs import InputFile


@dataclass(frozen=True)
class ColumnReport:
    """`doubt` is the question or the warning about it, if there is one."""

    header: str
    role: str | None
    unit: str | None
    sample: list[str]
    doubt: str | None = None


@dataclass(frozen=True)
class TableReport:
    name: str
    holds: str  # "stops", "fleet" or "depots".
    rows: int
    columns: list[ColumnReport]


class OfficeNote(str):
    """A note that may name a column or a cell which drivers are not shown."""


@dataclass
class Findings:
    """The command line passes one to `read` as its `on_note`, and shows the warnings itself.

    A question is asked where the input has two readings that give different plans. Reading goes on, so that one error
    can list them all. A warning is for what cannot make the plan wrong.

    Notes and warnings are stored in plans, which are passed on, so they name a file without its folder.
    """

    on_note: Callable[[str], None] | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    tables: list[TableReport] = field(default_factory=list)
    suggested_roles: dict[str, dict[str, list[str]]] = field(default_factory=dict)  # By table, and by header.
    is_for_a_setup: bool = False  # A setup serves other files too, so it takes ids where row numbers would do.
    setup: Setup | None = None  # As far as it was given or guessed, even if reading then fails.
    on_progress: Callable[[str, float], None] | None = None  # Of asking a server: its name, and the share done.
    files: dict[str, InputFile] = field(default_factory=dict)  # Those that were opened, by the path that was given.

    def add_file(self, source: Source) -> None:
        self.files[source.name] = source.input_file

    def without_folders(self, text: str) -> str:
        for path in sorted(self.files, key=len, reverse=True):
            text = text.replace(path, PurePath(path).name)
        return text

    def __call__(self, text: str, *, is_for_the_office: bool = False) -> None:
        text = self.without_folders(text)
        if text in self.notes:
            return
        self.notes.append(OfficeNote(text) if is_for_the_office else text)
        if self.on_note:
            self.on_note(text)

    def warn(self, text: str) -> None:
        text = self.without_folders(text)
        if text not in self.warnings:
            self.warnings.append(text)

    def ask(self, text: str) -> None:
        if text not in self.questions:
            self.questions.append(text)


def option(flag: str, value: str) -> str:
    """As it can be pasted into a shell."""
    value = " ".join(value.split())
    if all(char.isalnum() or char in "=_.,:/-" for char in value):
        return f"{flag} {value}"
    return f"{flag} {shlex.quote(value)}" if set(value) & set('"$`\\!') else f'{flag} "{value}"'
