"""JSON in and out, with a limit on depth and a check of the format's version."""

import json
import re
from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.io.text import Source

FORMAT_VERSION = 1
# After a comment or a code fence it is still meant as JSON, and should get JSON's error message.
_OPENING = re.compile(r"\s*((//|/\*|#|```).*\n\s*)?(\{|\[\s*[\[{\]])")


def looks_like_json(source: Source) -> bool:
    return not source.is_workbook and bool(_OPENING.match(source.text))


def read_object(source: Source) -> dict[str, Any]:
    brackets = np.frombuffer(re.sub(r'"(?:[^"\\\n]|\\.)*+"?|[^"\[\]{}]+', "", source.text).encode(), np.uint8)
    depth = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1)).cumsum(dtype=np.int32).max(initial=0)
    limits.require_at_most(f"{source.name}: levels of nesting", int(depth), limits.JSON_DEPTH)

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members: dict[str, Any] = {}
        for key, value in pairs:
            if key in members:
                raise ValueError(f"the key {key!r} is given twice in one object")
            members[key] = value
        return members

    try:
        document = json.loads(source.text, object_pairs_hook=without_repeats)
        if "\\ud" in source.text.lower():
            json.dumps(document, ensure_ascii=False).encode()  # Half a surrogate pair could never be written out.
    except json.JSONDecodeError as error:
        raise source.error(f"not valid JSON at column {error.colno}: {error.msg}", error.lineno) from None
    except ValueError as error:
        raise source.error(f"not valid JSON: {error}") from None
    if not isinstance(document, dict):
        raise source.error("expected a JSON object", 1)
    return document


def require_known_version(source: Source, document: dict[str, Any]) -> None:
    version = document.get("format_version")
    if type(version) in (int, float) and version > FORMAT_VERSION:  # type: ignore[operator]
        raise source.error(
            f"has format_version {version}, and this release reads up to {FORMAT_VERSION}; upgrade vrptw-plugin"
        )
    if version is True or version not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise source.error(f'expected "format_version": {FORMAT_VERSION}, found {version!r:.40}')


def json_text(document: dict[str, Any]) -> str:
    """A line for each member and for each item of a list: compact, yet easy to read and to compare."""

    def line(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def block(value: Any) -> str:
        return "[\n  " + ",\n  ".join(map(line, value)) + "\n ]" if isinstance(value, list) and value else line(value)

    return "{\n " + ",\n ".join(f"{line(key)}: {block(value)}" for key, value in document.items()) + "\n}\n"
