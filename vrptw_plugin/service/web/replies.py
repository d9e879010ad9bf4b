"""The form of a refusal, which is VROOM's on VROOM's routes."""

from http import HTTPStatus
from typing import Any

from starlette.responses import JSONResponse, Response
from starlette.types import Scope

from vrptw_plugin.service.messages import Refusal
from vrptw_plugin.service.schemas import Error

VROOM_PATHS = ("/", "/vroom/v0")
_VROOM_CODES = {
    HTTPStatus.INTERNAL_SERVER_ERROR: 1,
    HTTPStatus.SERVICE_UNAVAILABLE: 1,
    HTTPStatus.BAD_GATEWAY: 3,
    HTTPStatus.REQUEST_ENTITY_TOO_LARGE: 4,
    HTTPStatus.TOO_MANY_REQUESTS: 4,
}
_VROOM_BAD_INPUT = 2
_HEADERS = {HTTPStatus.UNAUTHORIZED: {"WWW-Authenticate": "Bearer"}, HTTPStatus.TOO_MANY_REQUESTS: {"Retry-After": "5"}}
_MEANINGS = {
    400: "Bad input.",
    401: "The service has a token, and it is missing or wrong.",
    403: "A foreign Host or Origin.",
    404: "There is no such job.",
    408: "The body did not arrive in time.",
    409: "The request does not suit the job as it is.",
    413: "Past a limit.",
    429: "There is no room now. Retry-After gives the seconds to wait.",
    500: "A failure of the service, or on VROOM's routes of its router.",
    502: "The router has failed.",
    503: "The service is not ready, or is closing.",
}


def json_reply(content: bytes) -> Response:
    return Response(content, media_type="application/json")


def refusal_reply(scope: Scope, refusal: Refusal) -> Response:
    status, content = refusal.status, dict[str, Any](error=refusal.message.encode(errors="replace").decode())
    if scope["path"] in VROOM_PATHS:
        content = {"code": _VROOM_CODES.get(status, _VROOM_BAD_INPUT), **content}
        if status is HTTPStatus.BAD_GATEWAY:
            status = HTTPStatus.INTERNAL_SERVER_ERROR
    return JSONResponse(content, status, _HEADERS.get(status))


def refusals(*statuses: int, form: type = Error) -> dict[int | str, dict[str, Any]]:
    """Describes these for the specification, along with those that any route may give."""
    return {
        status: {"model": form, "description": _MEANINGS[status]} for status in sorted({400, 401, 403, 503, *statuses})
    }
