"""The routes of vroom-express and of openrouteservice, which answer within the request and store nothing."""

import asyncio
from http import HTTPStatus

from fastapi import APIRouter, Request
from starlette.responses import Response

from vrptw_plugin.service.messages import AdmitVroom, Refusal, SolveVroom
from vrptw_plugin.service.service import Service
from vrptw_plugin.service.vroom_schemas import VroomAnswer, VroomError, VroomRequest
from vrptw_plugin.service.web.receiving import Receiver
from vrptw_plugin.service.web.replies import VROOM_PATHS, json_reply, refusals
from vrptw_plugin.service.web.specification import taking


def vroom_routes(service: Service, receiver: Receiver) -> APIRouter:
    routes = APIRouter(responses=refusals(408, 413, 429, 500, form=VroomError))
    searches: set[asyncio.Task[bytes]] = set()

    async def solve_for_vroom(request: Request) -> Response:
        """Takes VROOM's input, and answers with VROOM's output. The search ends if the client hangs up."""
        async with receiver.body(request) as body:
            await service.read(AdmitVroom(body))
            if len(searches) >= (most := service.config.most_queued) + service.config.solvers:
                raise Refusal(HTTPStatus.TOO_MANY_REQUESTS, f"the queue is at its limit of {most:,} requests")
            searches.add(search := asyncio.create_task(service.solve(SolveVroom(body))))
            hanging_up = asyncio.ensure_future(request.receive())
            try:
                await asyncio.wait([search, hanging_up], return_when=asyncio.FIRST_COMPLETED)
                if not search.done():
                    raise Refusal(HTTPStatus.REQUEST_TIMEOUT, "the client has hung up")
                return json_reply(search.result())
            finally:
                searches.discard(search)
                search.cancel()
                hanging_up.cancel()

    for path, name in zip(VROOM_PATHS, ("solve_for_vroom", "solve_for_openrouteservice"), strict=True):
        routes.post(path, name=name, response_model=VroomAnswer, openapi_extra=taking(VroomRequest))(solve_for_vroom)
    return routes
