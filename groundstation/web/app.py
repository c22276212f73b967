"""The web app, put together."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import HTMLResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline
from jinja2 import Environment, PackageLoader

from groundstation.web.answers import Problem
from groundstation.web.guard import Guard
from groundstation.web.history_api import history_routes
from groundstation.web.jobs import Jobs, job_routes
from groundstation.web.log_api import log_routes
from groundstation.web.log_store import LogStore
from groundstation.web.memory import Memory
from groundstation.web.problems import STATUSES, answer_problems
from groundstation.web.review_api import review_routes
from groundstation.web.run_api import run_routes
from groundstation.web.station import Station
from groundstation.web.upload_api import upload_routes
from groundstation.web.vehicle_api import vehicle_routes
from groundstation.web.workspace import Workspace

STATIC = Path(__file__).parent / "static"
PAGES = Environment(loader=PackageLoader("groundstation.web", "pages"), autoescape=True)


def create_app(root: Path, token: str | None = None) -> FastAPI:
    workspace, memory, jobs = Workspace(root), Memory(), Jobs()
    store, station = LogStore(workspace.logs), Station(workspace, jobs)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        yield
        jobs.wind_up()

    app: FastAPI = FastAPIOffline(
        title="rolltune",
        version=version("rolltune"),
        redoc_url=None,
        responses={code: {"model": Problem, "description": why} for code, why in STATUSES.items()},
        swagger_ui_parameters={"validatorUrl": None},
        lifespan=lifespan,
    )
    app.middleware("http")(Guard(token))
    answer_problems(app)
    app.include_router(log_routes(workspace, store, memory))
    app.include_router(run_routes(workspace, store, memory, jobs))
    app.include_router(upload_routes(workspace, station))
    app.include_router(vehicle_routes(station, store))
    app.include_router(review_routes(workspace, store, memory))
    app.include_router(history_routes(workspace, store))
    app.include_router(job_routes(jobs))
    # Windows takes these from its registry, where they may be wrong. A browser then runs no module.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app.mount("/static", StaticFiles(directory=STATIC))

    @app.get("/", include_in_schema=False)
    def page() -> HTMLResponse:
        return HTMLResponse(PAGES.get_template("index.html").render())

    return app
