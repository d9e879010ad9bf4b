"""What the answering process and its workers say to each other. A `body` is a request's, still unparsed."""

from http import HTTPStatus
from typing import Any, NamedTuple

from vrptw_plugin.service.config import Config

STOP = "stop"  # It ends the running search, which then answers with its best plan.


class Refusal(Exception):
    """A request gets this status and this sentence. A worker raises it, and so does the call that waits for it."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(status, message)
        self.status, self.message = HTTPStatus(status), message


class Closing(Refusal):
    def __init__(self) -> None:
        super().__init__(HTTPStatus.SERVICE_UNAVAILABLE, "the service is closing; try again once it is back")


class WarmUp(NamedTuple):
    """The first task of every worker."""

    config: Config
    is_solver: bool


class Admit(NamedTuple):
    """Checks a job. The answer is a digest of its content, which spacing and the order of keys do not change."""

    body: bytes


class Solve(NamedTuple):
    """Runs a job, which may have searched for some `seconds` before and stored a `plan`. The answer is a `Report`."""

    body: bytes
    plan: bytes | None
    seconds: float


class Render(NamedTuple):
    """Turns a job's JSON plan into the format of this file extension."""

    body: bytes
    plan: bytes
    suffix: str


class Check(NamedTuple):
    body: bytes


class Suggest(NamedTuple):
    body: bytes


class AdmitVroom(NamedTuple):
    body: bytes


class SolveVroom(NamedTuple):
    body: bytes


class Report(NamedTuple):
    """A running job sends one several times a second. It has a `plan` if that is to replace the stored one."""

    seconds: float
    progress: dict[str, Any] | None = None
    plan: bytes | None = None


class Answer(NamedTuple):
    """The end of a task."""

    value: Any
