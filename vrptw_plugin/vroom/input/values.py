"""The members of one JSON object, each held to what VROOM accepts."""

import math
from itertools import pairwise
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.vroom.input.request import ALWAYS, MOST_32, Span

_MOST_64 = 2**64 - 1
_SPAN = f"[start, end], in that order and in whole seconds up to {MOST_32:,}"


def is_whole(value: Any, most: int = MOST_32) -> bool:
    return type(value) is int and 0 <= value <= most


def _is_span(value: Any) -> bool:
    return isinstance(value, list) and len(value) >= 2 and all(map(is_whole, value[:2])) and value[0] <= value[1]


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300 and math.isfinite(value)


class Item:
    """`label` names it in messages. `unread` is shared by a document's items, and has each key that none asked for."""

    def __init__(self, members: Any, label: str, unread: dict[int, tuple["Item", set[str]]]) -> None:
        if not isinstance(members, dict):
            raise InputError(f"{label} must be an object, not {members!r:.40}")
        self.label, self._members, self._unread = label, members, unread
        self._keys_left = unread.setdefault(id(members), (self, set(members)))[1]

    def error(self, key: str, expected: str) -> InputError:
        found = f"not {self._members[key]!r:.60}" if key in self._members else "but it is missing"
        return InputError(f"{self.label}: {key} must be {expected}, {found}")

    def __contains__(self, key: str) -> bool:
        self._keys_left.discard(key)
        return key in self._members

    def get(self, key: str, default: Any = None) -> Any:
        return self._members[key] if key in self else default

    def keys(self) -> list[str]:
        return list(self._members)

    def part(self, key: str, label: str) -> "Item":
        """An empty one, if there is none."""
        return Item(self.get(key, {}), label, self._unread)

    def parts(self, key: str, label: str) -> list["Item"]:
        if not isinstance(listed := self.get(key, []), list):
            raise self.error(key, "a list")
        return [Item(members, f"{label}[{number}]", self._unread) for number, members in enumerate(listed)]

    def identify(self, kind: str) -> int:
        """Its id, by which it is named from now on."""
        if not is_whole(number := self.get("id"), _MOST_64):
            raise self.error("id", "a whole number, 0 or more")
        self.label = f"{kind} {number}"
        return number

    def whole(self, key: str, default: Any = 0, most: int = MOST_32) -> Any:
        if key in self and not is_whole(self._members[key], most):
            raise self.error(key, f"a whole number from 0 to {most:,}")
        return self.get(key, default)

    def wholes(self, key: str, most: int = MOST_32) -> tuple[int, ...]:
        if not isinstance(listed := self.get(key, []), list) or not all(is_whole(each, most) for each in listed):
            raise self.error(key, f"a list of whole numbers from 0 to {most:,}")
        return tuple(listed)

    def amounts(self, key: str, size: int) -> tuple[int, ...]:
        if key not in self:
            return (0,) * size
        if len(amounts := self.wholes(key)) != size:
            raise self.error(key, f"of length {size}, as the first vehicle's capacity is")
        return amounts

    def text(self, key: str) -> str:
        if not isinstance(text := self.get(key, ""), str):
            raise self.error(key, "a string")
        return text

    def factor(self, key: str, most: float) -> float:
        if not _is_number(factor := self.get(key, 1.0)) or not 1e-4 <= factor <= most:
            raise self.error(key, f"a number above 0, up to {most:g}")
        return float(factor)

    def position(self, key: str) -> tuple[float, float] | None:
        if key not in self:
            return None
        if not isinstance(pair := self._members[key], list) or len(pair) < 2 or not all(map(_is_number, pair[:2])):
            raise self.error(key, "[lon, lat]")
        return float(pair[0]), float(pair[1])

    def window(self, key: str) -> Span:
        if not _is_span(span := self.get(key, list(ALWAYS))):
            raise self.error(key, _SPAN)
        return span[0], span[1]

    def windows(self, key: str) -> tuple[Span, ...]:
        listed = self.get(key, [list(ALWAYS)])
        if not isinstance(listed, list) or not listed or not all(map(_is_span, listed)):
            raise self.error(key, f"a list of one or more {_SPAN}")
        spans = sorted((span[0], span[1]) for span in listed)
        if any(later[0] <= earlier[1] for earlier, later in pairwise(spans)):
            raise self.error(key, "windows that neither overlap nor touch")
        return tuple(spans)

    def times_by_type(self, key: str) -> dict[str, int]:
        if not isinstance(times := self.get(key, {}), dict) or "" in times or not all(map(is_whole, times.values())):
            raise self.error(key, "an object of whole seconds, by the name of a type of vehicle")
        return times
