"""The text of a VRPLIB file: `KEY : value` lines and numbered sections."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.text import Source, plain_number, whole_number


@dataclass
class Section:
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)

    @property
    def last_line(self) -> int:
        return self.rows[-1][0] if self.rows else self.line


class Document:
    """`keys`, `sections` and `kinds` of problem are all that may occur, since any other may carry a rule."""

    def __init__(self, source: Source, keys: Set[str], sections: Set[str], kinds: Sequence[str]) -> None:
        self.source, self._known_sections = source, sections
        self.keys: dict[str, tuple[int, str]] = {}
        self.sections: dict[str, Section] = {}
        self.has_end_mark = False
        current = None
        for line, text in source.lines():
            self.last_line = line
            word, colon, value = text.partition(":") if text[0].isalpha() else ("", "", "")
            word = word.strip().upper()
            if word == "EOF":
                self.has_end_mark = True
                break
            if word.endswith("_SECTION"):
                current = self._open_section(word.removesuffix("_SECTION"), line)
            elif colon:
                if word not in keys:
                    raise source.error(
                        f"unknown key {word[:40]}, which may carry a rule; remove it if it does not", line
                    )
                if word != "COMMENT" and word in self.keys:
                    raise source.error(f"{word} is given twice", line)
                self.keys[word], current = (line, value.strip().strip('"')), None
                if word == "TYPE" and self.kind not in (*kinds, ""):
                    remedy = "if its keys and sections state all of its rules, call it CVRP"
                    raise source.error(f"TYPE {self.kind[:40]} is not read, only {', '.join(kinds)}; {remedy}", line)
            elif current and not text.startswith("#"):
                current.rows.append((line, text))
            elif self.keys and not text.startswith("#"):
                raise source.error(f"expected 'KEY : value' or the name of a section, found {text[:40]!r}", line)

    @property
    def kind(self) -> str:
        """The first word of its TYPE, which a remark may follow."""
        return next(iter(self.word("TYPE", "").split()), "")

    def _open_section(self, name: str, line: int) -> Section:
        if name not in self._known_sections:
            raise self.source.error(
                f"unknown section {name[:40]}_SECTION, which may carry a rule; remove it if it does not", line
            )
        if name in self.sections:
            raise self.source.error(f"{name}_SECTION is given twice", line)
        return self.sections.setdefault(name, Section(line))

    def missing(self, what: str) -> InputError:
        return self.source.error(f"the file ends here; expected {what}", self.last_line)

    def word(self, key: str, default: str) -> str:
        return self.keys[key][1].upper() if key in self.keys else default

    def count(self, key: str, limit: int) -> int:
        line, text = self.keys[key]
        count = whole_number(self.source, text, line, key)
        if not 1 <= count <= limit:
            raise self.source.error(f"expected {key} between 1 and the limit of {limit:,}, found {count:,}", line)
        return count

    def table(self, name: str, count: int, width: int | None) -> list[Any]:
        """A section's values by row number. A key of the same name gives one for all; with neither they are None."""
        if name not in self.sections:
            line, text = self.keys.get(name, (0, ""))
            values = [plain_number(self.source, part, line, name) for part in text.split()]
            return [_unwrap(values) if line else None] * count
        section, rows = self.sections[name], {}
        for line, text in section.rows:
            label, *fields = text.split()
            number = whole_number(self.source, label, line, f"a row of {name}_SECTION")
            if not 1 <= number <= count or number in rows:
                raise self.source.error(f"expected each row number from 1 to {count} once, found {number}", line)
            if width is not None and len(fields) != width:
                raise self.source.error(
                    f"expected {width + 1} numbers in {name}_SECTION, found {len(fields) + 1}", line
                )
            rows[number] = _unwrap([plain_number(self.source, part, line, name) for part in fields])
        if len(rows) < count:
            raise self.source.error(f"expected {count} rows in {name}_SECTION, found {len(rows)}", section.last_line)
        return [rows[number + 1] for number in range(count)]

    def lists(self, name: str, most: int) -> list[tuple[int, int, list[int]]]:
        """A section whose rows are a number and some nodes, from 1 to `most`: each row's line, number and nodes."""
        rows = []
        for line, text in self.sections.get(name, Section(0)).rows:
            number, *nodes = (
                whole_number(self.source, part, line, f"a row of {name}_SECTION") for part in text.split()
            )
            if wrong := [node for node in nodes if not 1 <= node <= most]:
                raise self.source.error(f"expected nodes between 1 and {most}, found {wrong[0]}", line)
            rows.append((line, number, nodes))
        return rows

    def width(self, name: str) -> int:
        rows = self.sections[name].rows if name in self.sections else []
        return max(len(rows[0][1].split()) - 1, 1) if rows else 1

    def line_of(self, number: int, *names: str) -> int | None:
        rows = (row for name in names if name in self.sections for row in self.sections[name].rows)
        return next((line for line, text in rows if text.split()[0] == str(number)), None)


def _unwrap(values: list[float]) -> Any:
    return values[0] if len(values) == 1 else values
