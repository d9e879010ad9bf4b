"""The one place where files become text: size limits, encodings and line ends."""

import io
import json
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.inputs import InputFile

FORMATS = "CSV, xlsx, JSON (VROOM's too), VRPLIB, Solomon, Li and Lim, and Cordeau"
_ZIP_MARK, OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252"]


@dataclass
class Source:
    """The content of one input, and its name for messages."""

    name: str
    content: bytes
    encoding: str | None = None
    found_encoding: str | None = None
    sheet: str | None = None  # Of a workbook, the one that holds a matrix.
    grids: list[Any] = field(default_factory=list, repr=False)  # Once it has been read as a table.
    document: dict[str, Any] | None = field(default=None, repr=False)  # Once it has been read as a JSON plan.
    path: str | None = None  # The real one, unless it came through a pipe or standard input.

    @classmethod
    def open(cls, path: str | os.PathLike[str], encoding: str | None = None) -> "Source":
        """Reads a file, or standard input for "-"."""
        name, real_path = os.fspath(path), None
        try:
            if name == "-":
                name, content = "standard input", sys.stdin.buffer.read(limits.FILE_BYTES + 1)
            else:
                size = Path(name).stat().st_size
                limits.require_at_most(f"{name}: bytes", size, limits.FILE_BYTES)
                limits.require_memory(f"{name}: reading it", size * 8)
                with open(name, "rb") as file:
                    content = file.read() if size else file.read(limits.FILE_BYTES + 1)
                if os.path.isfile(name):
                    real_path = os.path.realpath(name)
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror}") from None
        limits.require_at_most(f"{name}: bytes", len(content), limits.FILE_BYTES)
        return cls(name, content, encoding, path=real_path)

    @classmethod
    def in_memory(cls, given: Any, encoding: str | None = None) -> "Source":
        """From a stream of text or bytes, or from a mapping that holds what a JSON file would."""
        content: str | bytes
        if isinstance(given, Mapping):
            try:
                name, content = "the dict", json.dumps(given, default=_as_json)
            except (TypeError, ValueError, RecursionError) as error:
                raise InputError(f"the dict does not hold what JSON can: {error}") from None
        else:
            name, content = "the stream", given.read(limits.FILE_BYTES + 1)
        if isinstance(content, str):
            content, encoding = content.encode(errors="replace"), "utf-8"
        limits.require_at_most(f"{name}: bytes", len(content), limits.FILE_BYTES)
        return cls(name, bytes(content), encoding)

    @property
    def input_file(self) -> InputFile:
        return InputFile.of_content(self.content) if self.path is None else InputFile(self.path)

    @property
    def stem(self) -> str:
        return Path(self.name).stem

    @property
    def is_workbook(self) -> bool:
        return self.content.startswith((_ZIP_MARK, OLD_EXCEL_MARK))

    @cached_property
    def text(self) -> str:
        """The content, with "\\n" for every line end."""
        text = io.StringIO(self._decoded().removeprefix("\ufeff"), newline=None).read()
        if "\0" in text:
            raise self.error(f"is not a text file, or needs --encoding; the formats read are {FORMATS}")
        if not text.strip():
            raise self.error("is empty", 1)
        return text

    def _decoded(self) -> str:
        if self.encoding:
            try:
                return self.content.decode(self.encoding)
            except (UnicodeError, LookupError) as error:
                raise self.error(f"cannot be read as {self.encoding} ({error}); give another --encoding") from None
        from charset_normalizer import from_bytes

        # The threshold is for how orderly a text must look, and a table need not look like prose.
        matches = from_bytes(self.content, cp_isolation=_ENCODINGS, threshold=100, preemptive_behaviour=False)
        # Almost any bytes are valid cp1252, which the library may even rank above a rare script in UTF-8.
        is_utf_8 = any(match.encoding == "utf_8" for match in matches)
        found = next((match for match in matches if not (is_utf_8 and match.encoding == "cp1252")), None)
        if found is None:
            raise self.error("is not text in UTF-8, UTF-16 or cp1252; name its encoding with --encoding")
        self.found_encoding = found.encoding
        return str(found)

    @property
    def head(self) -> str:
        """The start of the text, by which its format is told. It ends before any quoted cell, which is free text."""
        return re.split(r'(?m)(?:^|[,;\t|] *)"', self.text[:5000], maxsplit=1)[0]

    def lines(self) -> list[tuple[int, str]]:
        """The lines that hold something, trimmed, with their numbers."""
        trimmed = ((number, line.strip()) for number, line in enumerate(self.text.split("\n"), 1))
        return [(number, line) for number, line in trimmed if line]

    def error(self, message: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {message}")

    @contextmanager
    def at_line(self, line: int | None = None) -> Iterator[None]:
        """Adds this file's name and the line to any `InputError` from the block."""
        try:
            yield
        except InputError as error:
            raise self.error(str(error), line) from None


def _as_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers.
        return value.tolist()
    raise TypeError(f"it has a {type(value).__name__}")


def plain_number(source: Source, token: str, line: int, expected: str) -> float:
    """A number in a format that separates fields by spaces, so that a comma can only be a decimal mark."""
    text = token.replace("\u2212", "-")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        raise source.error(f"{token!r} may be thousands or a decimal; write {expected} with a point or no mark", line)
    if not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", text):
        raise source.error(f"expected a number for {expected}, found {token[:40]!r}", line)
    return float(text.replace(",", "."))


def whole_number(source: Source, token: str, line: int, expected: str) -> int:
    value = plain_number(source, token, line, expected)
    if not (abs(value) < 1e15 and value == int(value)):
        raise source.error(f"expected a whole number for {expected}, found {token[:40]!r}", line)
    return int(value)
