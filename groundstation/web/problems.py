"""Why a request was not carried out, in the API's one form for that."""

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from groundstation.errors import Refusal, Stop
from groundstation.web.remedies import reasons_of

STATUSES = {400: "Unreadable input", 409: "Refused", 422: "Malformed request"}


def _malformed(error: RequestValidationError) -> list[str]:
    reasons = []
    for fault in error.errors():
        where = ".".join(map(str, fault["loc"][1:])) or "The request"
        reasons.append(f"{where}: {fault['msg'].removeprefix('Value error, ')}.")
    return reasons


def _problem(request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, HTTPException):
        return JSONResponse({"reasons": [error.detail]}, error.status_code)
    if isinstance(error, RequestValidationError):
        return JSONResponse({"reasons": _malformed(error)}, 422)
    reasons = reasons_of(error) if isinstance(error, Stop) else []
    return JSONResponse({"reasons": reasons}, 409 if isinstance(error, Refusal) else 400)


def answer_problems(app: FastAPI) -> None:
    for kind in (Stop, HTTPException, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(kind, _problem)
