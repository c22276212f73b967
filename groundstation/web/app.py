"""The web app, put together."""

from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from groundstation.errors import InputError, Refusal
from groundstation.web.guard import Guard
from groundstation.web.jobs import Jobs
from groundstation.web.schemas import JobState, Problem
from groundstation.web.tuning_api import log_routes, run_routes
from groundstation.web.vehicle_api import upload_routes, vehicle_routes
from groundstation.web.workspace import Workspace

STATIC = Path(__file__).parent / "static"


def _problem(request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, HTTPException):
        return JSONResponse({"reasons": [error.detail]}, error.status_code)
    if isinstance(error, RequestValidationError):
        reasons = [f"{'.'.join(map(str, e['loc'][1:]))}: {e['msg']}." for e in error.errors()]
        return JSONResponse({"reasons": reasons}, 422)
    return JSONResponse({"reasons": error.args}, 409 if isinstance(error, Refusal) else 400)


def create_app(root: Path, token: str | None = None) -> FastAPI:
    problems = {400: "Unreadable input", 409: "Refused", 422: "Malformed request"}
    app: FastAPI = FastAPIOffline(
        title="rolltune",
        version=version("rolltune"),
        redoc_url=None,
        responses={
            status: {"model": Problem, "description": text} for status, text in problems.items()
        },
        swagger_ui_parameters={"validatorUrl": None},
    )
    workspace, jobs = Workspace(root), Jobs()
    app.middleware("http")(Guard(token))
    for kind in (InputError, Refusal, HTTPException, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(kind, _problem)
    app.include_router(log_routes(workspace))
    for routes in (run_routes, vehicle_routes, upload_routes):
        app.include_router(routes(workspace, jobs))
    app.mount("/static", StaticFiles(directory=STATIC))

    @app.get("/", include_in_schema=False)
    def page() -> FileResponse:
        return FileResponse(STATIC / "index.html")

    @app.get("/api/jobs/{job_id}", tags=["jobs"])
    def get_job(job_id: str) -> JobState:
        return jobs.get(job_id).state

    @app.post("/api/jobs/{job_id}/cancel", tags=["jobs"])
    def cancel_job(job_id: str) -> JobState:
        (job := jobs.get(job_id)).cancelled.set()
        return job.state

    return app
