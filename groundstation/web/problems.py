"""Why a request was not carried out, in the API's one form for that."""

from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from groundstation.errors import Refusal, Stop
from groundstation.web.remedies import reasons_of

STATUSES = {400: "Unreadable input", 409: "Refused", 422: "Malformed request"}
# What the pages call a field. Any other is a parameter, or is known only to scripts, by its key.
FIELDS = {
    "airspeed": "The cruise speed, in m/s,",
    "baud": "The baud rate",
    "crispness": "The slider's setting",
    "guard_switch": "The guard switch's channel",
    "link": "The link",
    "logs": "The list of logs",
    "max_load_g": "The load limit",
    "more_logs": "The list of logs after the first",
    "most": "The number to list",
    "q": "Each weight in Q",
    "r": "The weight R",
    "system": "The System ID",
    "target": "The controller to design for, or to write to,",
    "test_switch": "The test switch's channel",
    "travel": "The travel",
    "windows": "The start and end of each part",
}
# By pydantic's type of error.
FAULTS = {
    **dict.fromkeys(("float_type", "float_parsing", "finite_number"), "must be a number"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "must be a whole number"),
    "greater_than_equal": "must be {ge:.10g} or more",
    "less_than_equal": "must be {le:.10g} or less",
    "too_long": "may hold up to {max_length}, and holds more. Leave some out",
    "string_too_long": "may have up to {max_length} characters",
    "literal_error": "must be {expected}",
    "missing": "must be given",
    "extra_forbidden": "is no field of this request",
}


def _sentence(fault: dict[str, Any]) -> str:
    names = [part for part in fault["loc"][1:] if isinstance(part, str)]
    field = FIELDS.get(names[-1], names[-1][:60]) if names else "The request"
    if template := FAULTS.get(fault["type"]):
        return f"{field} {template.format(**fault.get('ctx', {}))}."
    return f"{field}: {fault['msg'].removeprefix('Value error, ')}."


def _malformed(error: RequestValidationError) -> list[str]:
    return list(dict.fromkeys(map(_sentence, error.errors())))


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
