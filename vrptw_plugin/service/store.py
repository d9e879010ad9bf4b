"""The jobs on disk, in one SQLite file that only its owner can read."""

import os
import secrets
import sqlite3
import stat
import time
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from vrptw_plugin.errors import InputError

STORE_VERSION = 1
FILE_NAME = "jobs.sqlite"
# The body and the plan have tables of their own, since SQLite rewrites a whole row to change one of its columns.
_TABLES = f"""
begin;
create table jobs (
    number integer primary key autoincrement, id text not null unique, state text not null, created real not null,
    ended real, seconds real not null default 0, error text, key text unique, digest text not null
);
create table bodies (job text primary key references jobs (id) on delete cascade, body blob not null);
create table plans (job text primary key references jobs (id) on delete cascade, plan blob not null);
pragma user_version = {STORE_VERSION};
commit;
"""
# The exclusive lock keeps a second service out, and ends with the process that holds it.
_SETTINGS = """
pragma locking_mode = exclusive; pragma journal_mode = wal; pragma synchronous = full; pragma secure_delete = on;
pragma foreign_keys = on; pragma temp_store = memory; begin exclusive; commit;
"""
_JOBS = "select number, id, state, created, seconds, error, digest from jobs"


class State(StrEnum):
    """A job is stored as queued until it ends, so after a crash it is simply queued again."""

    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    STOPPED = "stopped"
    FAILED = "failed"


class StoredJob(NamedTuple):
    number: int
    id: str
    state: str
    created: float  # In seconds since 1970.
    seconds: float
    error: str | None
    digest: str


def _make_private(folder: Path) -> None:
    """A folder that has other files is not ours to close, so it must be private already."""
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    if os.name == "posix" and folder.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO):
        if any(not path.name.startswith(FILE_NAME) for path in folder.iterdir()):
            raise InputError(f"{folder}: has other files, and others can open it; give --data a folder of its own")
        folder.chmod(0o700)
    (folder / FILE_NAME).touch(0o600)
    (folder / FILE_NAME).chmod(0o600)


class Store:
    """Each change is on disk when its method returns. Use it from one thread at a time."""

    def __init__(self, folder: Path) -> None:
        try:
            _make_private(folder)
            self._database = sqlite3.connect(folder / FILE_NAME, timeout=2, check_same_thread=False)
            self._database.executescript(_SETTINGS)
            if (version := self._pragma("user_version")) == 0:
                self._database.executescript(_TABLES)
        except OSError as error:
            raise InputError(f"{folder}: cannot hold the jobs: {error.strerror}") from None
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise InputError(f"{folder}: is in use by another service; stop that, or give another --data") from None
            raise InputError(f"{folder / FILE_NAME}: cannot be opened: {error}") from None
        if version > STORE_VERSION:
            self.close()
            flaw = f"has version {version}, and this release reads up to {STORE_VERSION}"
            raise InputError(f"{folder / FILE_NAME}: {flaw}; upgrade vrptw-plugin")

    def _pragma(self, name: str) -> int:
        return self._database.execute(f"pragma {name}").fetchone()[0]

    def _jobs(self, condition: str, *values: object) -> list[StoredJob]:
        return [StoredJob(*row) for row in self._database.execute(f"{_JOBS} where {condition}", values)]

    def used_bytes(self) -> int:
        return (self._pragma("page_count") - self._pragma("freelist_count")) * self._pragma("page_size")

    def job(self, job_id: str) -> StoredJob | None:
        return next(iter(self._jobs("id = ?", job_id)), None)

    def job_with_key(self, key: str) -> StoredJob | None:
        return next(iter(self._jobs("key = ?", key)), None)

    def queued(self) -> list[StoredJob]:
        return self._jobs("state = ? order by number", State.QUEUED)

    def newest(self, count: int, before: int | None) -> list[StoredJob]:
        return self._jobs("number < ? order by number desc limit ?", 2**63 - 1 if before is None else before, count)

    def ended_before(self, moment: float) -> list[StoredJob]:
        return self._jobs("ended < ?", moment)

    def body(self, job_id: str) -> bytes | None:
        row = self._database.execute("select body from bodies where job = ?", [job_id]).fetchone()
        return row and row[0]

    def plan(self, job_id: str) -> bytes | None:
        row = self._database.execute("select plan from plans where job = ?", [job_id]).fetchone()
        return row and row[0]

    def add(self, body: bytes, digest: str, key: str | None) -> StoredJob:
        job_id = secrets.token_hex(16)
        with self._database as database:
            values = (job_id, State.QUEUED, time.time(), key, digest)
            database.execute("insert into jobs (id, state, created, key, digest) values (?, ?, ?, ?, ?)", values)
            database.execute("insert into bodies values (?, ?)", (job_id, body))
        return self._jobs("id = ?", job_id)[0]

    def save(self, job_id: str, state: State, seconds: float, plan: bytes | None, error: str | None = None) -> None:
        """Without a `plan`, the stored one stays. A job that has ended never changes."""
        values = (state, seconds, error, None if state is State.QUEUED else time.time(), job_id, State.QUEUED)
        with self._database as database:
            change = "update jobs set state = ?, seconds = ?, error = ?, ended = ? where id = ? and state = ?"
            if database.execute(change, values).rowcount and plan is not None:
                database.execute("insert or replace into plans values (?, ?)", (job_id, plan))

    def delete(self, job_ids: list[str]) -> None:
        """Their pages are overwritten with zeros, and the log that still has copies of those is emptied."""
        with self._database as database:
            database.executemany("delete from jobs where id = ?", [[job_id] for job_id in job_ids])
        self._database.execute("pragma wal_checkpoint(truncate)")

    def close(self) -> None:
        self._database.close()
