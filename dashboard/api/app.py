"""Putting the routes together, and turning errors into answers."""

import re
from importlib.metadata import version
from typing import Any, Literal

from fastapi import APIRouter, FastAPI, Request, Security
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.middleware.gzip import GZipMiddleware

from dashboard import studies
from dashboard.api import analyses, calls, closures, desk, findings, layers, stations
from dashboard.wording.quantities import NOT_CERTIFIED
from perds_core import ConflictError, MissingDataError, PerdsError, StudyError
from perds_core.domain import ForbiddenError, NotFoundError

ROOT = "/api/v1"
_STATUSES = {ForbiddenError: 403, NotFoundError: 404, ConflictError: 409, MissingDataError: 409, StudyError: 503}
_MEANINGS = {
    400: "The body is not JSON.",
    401: "The token is missing or wrong.",
    403: "A viewer cannot do that, or the request came from another site's page.",
    404: "There is no such thing.",
    409: "It does not fit how things stand.",
    413: "The request is too large.",
    422: "A value cannot be used.",
    429: "Too many requests. See `Retry-After`.",
    503: "The study cannot be read or written now. Nothing was changed; try again.",
}


class FieldProblem(BaseModel):
    """What is wrong with one field of a request."""

    field: str
    message: str


class Problem(BaseModel):
    """Why a request was refused."""

    error: str
    fields: list[FieldProblem] = []


class Health(BaseModel):
    """That the server is up, and its version."""

    status: Literal["ok"]
    version: str


def health() -> Health:
    """Needs no token. It fails if the first study cannot be read."""
    studies.shared_study(studies.first_study(), editor=False).revision()
    return Health(status="ok", version=version("perds"))


def _answer(status: int, message: str, fields: dict[str, str], headers: Any = None) -> JSONResponse:
    def sendable(text: str) -> str:
        return text.encode(errors="replace").decode()

    problems = [FieldProblem(field=sendable(name), message=sendable(why)) for name, why in fields.items()]
    return JSONResponse(Problem(error=sendable(message), fields=problems).model_dump(), status, headers)


def _refused(_: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, PerdsError)
    status = next((code for kind, code in _STATUSES.items() if isinstance(error, kind)), 422)
    return _answer(status, str(error), {error.field: str(error)} if error.field else {})


def _invalid(_: Request, error: Exception) -> JSONResponse:
    """The values are not repeated, since they may be a caller's details and clients log what they are told."""
    assert isinstance(error, RequestValidationError)
    fields: dict[str, str] = {}
    for problem in error.errors()[:20]:
        if problem["type"] == "json_invalid" or problem["loc"] == ("body",):
            return _answer(
                400, "The body must be one JSON object, not a list, sent with 'Content-Type: application/json'.", {}
            )
        said = {"missing": "is required", "extra_forbidden": "is not a known field"}.get(problem["type"])
        if problem["type"] == "string_pattern_mismatch":
            is_id = "id" in problem["loc"]
            said = "should be up to 64 letters, digits and marks from _.:@/-" if is_id else "should not be blank"
        message = said or problem["msg"].removeprefix("Value error, ").removeprefix("Input ").removeprefix("String ")
        name = ".".join(str(part) for part in problem["loc"][1:] if not str(part).startswith("constrained-"))
        fields.setdefault(name, message.removeprefix("List ").replace(" after validation", ""))
    return _answer(422, "; ".join(f"'{name}' {why}" for name, why in fields.items()) + ".", fields)


def _methods(api: FastAPI, path: str) -> list[str]:
    """Starlette would name only those of the first route that matches."""
    paths = api.openapi()["paths"]
    found = (known for known in paths if re.fullmatch(re.sub(r"\{\w+\}", ".*", known), path, re.DOTALL))
    return [method.upper() for method in paths.get(next(found, ""), ["get"])]


def build_api(prefix: str = "") -> FastAPI:
    """Return the API. The gate checks tokens; they are declared here only for the OpenAPI document.

    Args:
        prefix: The server's path behind a proxy, such as `/perds`.
    """
    api = FastAPI(
        title="PERDS",
        version="1",
        description=NOT_CERTIFIED,
        openapi_url=f"{prefix}{ROOT}/openapi.json",
        docs_url=None,  # both viewers load their scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    problems: dict[int | str, dict[str, Any]] = {
        code: {
            "description": meaning,
            "content": {"application/json": {"schema": {"$ref": "#/components/schemas/Problem"}}},
        }
        for code, meaning in _MEANINGS.items()
    }
    guarded = APIRouter(dependencies=[Security(HTTPBearer(auto_error=False, scheme_name="token"))], responses=problems)
    for topic in (calls, stations, desk, closures, analyses, findings, layers):
        guarded.include_router(topic.router)
    api.include_router(guarded, prefix=prefix + ROOT)
    api.get(f"{prefix}{ROOT}/health", tags=["Health"], responses={503: {"model": Problem}})(health)

    def unknown(request: Request, error: Exception) -> JSONResponse:
        assert isinstance(error, HTTPException)
        allowed = {"allow": ", ".join(_methods(api, request.scope["path"]))} if error.status_code == 405 else None
        return _answer(error.status_code, f"{error.detail}. {api.openapi_url} lists the routes.", {}, allowed)

    api.add_exception_handler(PerdsError, _refused)
    api.add_exception_handler(RequestValidationError, _invalid)
    api.add_exception_handler(HTTPException, unknown)
    api.add_middleware(GZipMiddleware, minimum_size=10_000, compresslevel=1)
    return api
