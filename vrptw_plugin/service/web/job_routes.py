"""The routes under /v1."""

import json
from collections.abc import AsyncIterator
from http import HTTPStatus
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Header, Path, Query, Request
from starlette.responses import JSONResponse, Response, StreamingResponse

from vrptw_plugin.service import schemas
from vrptw_plugin.service.messages import Admit, Check, Refusal, Render, Suggest
from vrptw_plugin.service.service import Service
from vrptw_plugin.service.web.receiving import Receiver
from vrptw_plugin.service.web.replies import json_reply, refusals
from vrptw_plugin.service.web.specification import taking

JobId = Annotated[str, Path(alias="id", description="The job's id.")]
Extension = Literal["json", "csv", "xlsx", "geojson", "html"]
_MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
    "html": "text/html",
}
_OF_A_BODY = (408, 413, 429, 500, 502)
_KEY = Header(min_length=1, max_length=255, description="A repeat with the same key and body gives the same job.")


def job_routes(service: Service, receiver: Receiver) -> APIRouter:
    routes, jobs = APIRouter(prefix="/v1/jobs"), service.jobs

    async def job_reply(job_id: str) -> Response:
        """The state is read first, so the plan is never older. It is spliced in, since parsing it may take long."""
        facts, plan = json.dumps(await jobs.describe(job_id)), await jobs.plan(job_id)
        return json_reply(b'%s, "plan": %s}' % (facts.removesuffix("}").encode(), plan or b"null"))

    @routes.post(
        "",
        status_code=HTTPStatus.ACCEPTED,
        response_model=schemas.JobState,
        responses=refusals(409, *_OF_A_BODY),
        openapi_extra=taking(schemas.JobRequest),
    )
    async def submit_job(request: Request, idempotency_key: Annotated[str | None, _KEY] = None) -> Response:
        """Checks a problem, stores it, and queues its search."""
        async with receiver.body(request) as body:
            await jobs.repeated_job(idempotency_key, len(body))  # With no room, it is refused before it is read.
            job = await jobs.add(body, await service.read(Admit(body)), idempotency_key)
        return JSONResponse(job, HTTPStatus.ACCEPTED, {"Location": f"/v1/jobs/{job['id']}"})

    @routes.get("", response_model=schemas.JobPage, responses=refusals())
    async def list_jobs(
        limit: Annotated[int, Query(ge=1, le=1000, description="The most jobs on a page.")] = 100,
        cursor: Annotated[int | None, Query(ge=0, le=2**53, description="The next of the page before.")] = None,
    ) -> Response:
        """Lists the jobs without their plans, the newest first."""
        return JSONResponse(await jobs.page(limit, cursor))

    @routes.get("/{id}", response_model=schemas.Job, responses=refusals(404))
    async def get_job(job_id: JobId) -> Response:
        """Gives a job's state, and its best checked plan so far."""
        return await job_reply(job_id)

    stream = {"description": "The data of each event is a JobState.", "content": {"text/event-stream": {}}}

    @routes.get("/{id}/events", response_class=Response, responses={200: stream, **refusals(404)})
    async def follow_job(job_id: JobId) -> Response:
        """Sends a job's state as server-sent events, until it has ended."""

        async def events() -> AsyncIterator[str]:
            async for facts in jobs.changes(job_id):
                yield f"data: {json.dumps(facts)}\n\n"

        await jobs.describe(job_id)
        return StreamingResponse(events(), media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})

    contents: dict[str, Any] = {kind: {} for kind in _MEDIA_TYPES.values()}
    contents["application/json"] = {"schema": {"$ref": "#/components/schemas/Plan"}}
    files = {"description": "The plan.", "content": contents}

    @routes.get(
        "/{id}/plan.{extension}", response_class=Response, responses={200: files, **refusals(404, 409, 413, 500, 502)}
    )
    async def get_plan(job_id: JobId, extension: Extension) -> Response:
        """Gives a job's best plan so far as a file."""
        state, plan = (await jobs.describe(job_id))["state"], await jobs.plan(job_id)
        if plan is None:
            raise Refusal(HTTPStatus.CONFLICT, f"the job is {state}, and has no plan")
        if extension != "json" and (body := await jobs.body(job_id)):
            plan = await service.read(Render(body, plan, f".{extension}"))
        return Response(plan, media_type=_MEDIA_TYPES[extension])

    @routes.post("/{id}/stop", response_model=schemas.Job, responses=refusals(404))
    async def stop_job(job_id: JobId) -> Response:
        """Ends a job, and keeps its best plan. One that has ended stays as it is."""
        await jobs.stop(job_id)
        return await job_reply(job_id)

    @routes.delete("/{id}", status_code=HTTPStatus.NO_CONTENT, responses=refusals(404))
    async def delete_job(job_id: JobId) -> None:
        """Ends a job, and erases it with its problem and its plan."""
        await jobs.delete(job_id)

    return routes


def plan_routes(service: Service, receiver: Receiver) -> APIRouter:
    routes = APIRouter(prefix="/v1", responses=refusals(*_OF_A_BODY))

    @routes.post("/check", response_model=schemas.CheckedPlan, openapi_extra=taking(schemas.CheckRequest))
    async def check_plan(request: Request) -> Response:
        """Checks a plan against every rule. One that breaks some gets a 200 too, with ok set to false."""
        async with receiver.body(request) as body:
            return json_reply(await service.read(Check(body)))

    @routes.post("/suggest", response_model=list[schemas.Suggestion], openapi_extra=taking(schemas.SuggestRequest))
    async def suggest_places(request: Request) -> Response:
        """Says where a stop could go, with an entry for each vehicle and the cheapest first."""
        async with receiver.body(request) as body:
            return json_reply(await service.read(Suggest(body)))

    return routes
