"""Replies that are kept between runs. A cache that cannot be used costs requests, and no more."""

import contextlib
import hashlib
import sqlite3
import time
import zlib
from collections.abc import Iterable, Iterator

from vrptw_kernels.toolchain.cache import cache_root

KEPT_DAYS = 7
_SCHEMA = """
create table if not exists replies (key text, stored real, checksum integer, value blob);
create index if not exists by_key on replies (key);
create index if not exists by_age on replies (stored);
"""


class Cache:
    """Of one server. A key may have several values. Close it after use."""

    def __init__(self, server: str) -> None:
        self.path = cache_root() / "roads" / f"{hashlib.sha256(server.encode()).hexdigest()[:16]}.sqlite"
        self._database = self._opened() or self._opened() or sqlite3.connect(":memory:")

    def _opened(self) -> sqlite3.Connection | None:
        """A damaged file is removed, so that a second try succeeds."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            with sqlite3.connect(self.path, timeout=2) as database:
                database.executescript(f"pragma synchronous = off; {_SCHEMA}")
                database.execute("delete from replies where stored < ?", [time.time() - KEPT_DAYS * 86_400])
            return database
        except (OSError, sqlite3.OperationalError):
            return None
        except sqlite3.DatabaseError:
            with contextlib.suppress(OSError):
                self.path.unlink()
            return None

    def values(self, key: str) -> Iterator[bytes]:
        with contextlib.suppress(sqlite3.DatabaseError):
            for checksum, value in self._database.execute("select checksum, value from replies where key = ?", [key]):
                if isinstance(value, bytes) and zlib.crc32(value) == checksum:
                    yield value

    def add(self, pairs: Iterable[tuple[str, bytes]]) -> None:
        rows = ((key, time.time(), zlib.crc32(value), value) for key, value in pairs)
        with contextlib.suppress(sqlite3.DatabaseError), self._database:
            self._database.executemany("insert into replies values (?, ?, ?, ?)", rows)

    def clear(self) -> None:
        with contextlib.suppress(sqlite3.DatabaseError), self._database:
            self._database.execute("delete from replies")

    def close(self) -> None:
        self._database.close()
