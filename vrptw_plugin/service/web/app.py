"""The application: its routes behind their guards, and those that tell about the service itself."""

import json
import sqlite3
from http import HTTPStatus
from typing import Any

from fastapi import APIRouter, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp

from vrptw_plugin import __version__
from vrptw_plugin.service import schemas
from vrptw_plugin.service.messages import Refusal
from vrptw_plugin.service.service import Service
from vrptw_plugin.service.store import State
from vrptw_plugin.service.web.guards import ForeignRequestGuard, TokenGuard
from vrptw_plugin.service.web.job_routes import job_routes, plan_routes
from vrptw_plugin.service.web.receiving import Receiver
from vrptw_plugin.service.web.replies import json_reply, refusal_reply, refusals
from vrptw_plugin.service.web.specification import docs_page, specification
from vrptw_plugin.service.web.vroom_routes import vroom_routes


def _status_routes(service: Service) -> APIRouter:
    routes, metrics = APIRouter(), service.metrics

    @routes.get("/health", response_model=schemas.Health, responses=refusals())
    async def get_health() -> Response:
        """Answers 200 once the kernels are loaded, however busy the solvers are."""
        if fault := service.fault:
            raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, fault)
        return JSONResponse({"status": "ok", "version": __version__})

    @routes.get("/metrics", response_class=PlainTextResponse, responses=refusals())
    async def get_metrics() -> Response:
        """Gives figures on requests, jobs, workers and the store, in Prometheus' format."""
        for state in (State.QUEUED, State.RUNNING):
            metrics.open_jobs.labels(state).set(service.jobs.count(state))
        metrics.solvers.set(service.config.solvers)
        metrics.restarts.set(service.restarts)
        metrics.store_bytes.set(await service.jobs.used_bytes())
        return Response(generate_latest(metrics.registry), media_type=CONTENT_TYPE_LATEST)

    return routes


async def _refuse(request: Request, error: Any) -> Response:
    """Gives every kind of failure the one form that the specification has."""
    if isinstance(error, Refusal):
        return refusal_reply(request.scope, error)
    if isinstance(error, RequestValidationError):
        fault = error.errors()[0]
        return refusal_reply(request.scope, Refusal(HTTPStatus.BAD_REQUEST, f"{fault['loc'][-1]}: {fault['msg']}"))
    if isinstance(error, HTTPException):
        reply = refusal_reply(request.scope, Refusal(error.status_code, f"{error.detail}; /docs lists the routes"))
        if error.status_code == HTTPStatus.METHOD_NOT_ALLOWED:  # The router names only those of its first match.
            operations = request.app.state.paths.get(getattr(request.scope.get("route"), "path", None), ["get"])
            reply.headers["Allow"] = ", ".join(operations).upper()
        return reply
    return refusal_reply(request.scope, Refusal(HTTPStatus.INTERNAL_SERVER_ERROR, f"the store has failed: {error}"))


def build_app(service: Service) -> ASGIApp:
    config, receiver = service.config, Receiver(service.config)
    api = FastAPI(
        title="vrptw-plugin",
        version=__version__,
        description="Vehicle routing with time windows, as jobs that survive a crash and by VROOM's protocol.",
        openapi_url=None,  # Its own pages load their scripts from the internet.
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    for routes in (job_routes, plan_routes, vroom_routes):
        api.include_router(routes(service, receiver))
    api.include_router(_status_routes(service))
    for kind in (Refusal, RequestValidationError, HTTPException, sqlite3.Error, OSError):
        api.add_exception_handler(kind, _refuse)
    whole = specification(api, bool(config.token))
    api.state.paths = whole["paths"]
    text, page = json.dumps(whole).encode(), docs_page(whole)
    api.add_api_route("/openapi.json", lambda: json_reply(text))
    api.add_api_route("/docs", lambda: HTMLResponse(page))

    app: ASGIApp = TokenGuard(api, config.token) if config.token else api
    if config.allowed_origins:
        shown = ["Location", "Retry-After"]
        app = CORSMiddleware(app, config.allowed_origins, ["GET", "POST", "DELETE"], ["*"], expose_headers=shown)
    return ForeignRequestGuard(app, config, service.metrics)
