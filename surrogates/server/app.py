"""The routes, and how a body is read and a request refused.

Handlers run on the event loop, one at a time, so simulations need no locks.
"""

import warnings
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from surrogates.errors import SurrogateError, SurrogateWarning
from surrogates.server import ev, heat_pump, plain, pv_battery
from surrogates.server.fleet import Fleet
from surrogates.server.messages import (
    Message,
    PeriodRequest,
    PredictionRequest,
    Refusal,
    ScheduleRequest,
    StepRequest,
    parse,
)
from surrogates.server.simulations import Simulations, log

LARGEST_BODY_BYTES = 2 * 2**20

_Answer = Callable[[Any, Simulations], Mapping[str, Any]]
_ROUTES: dict[str, tuple[type[Message], _Answer]] = {
    "/pv-battery": (PredictionRequest, pv_battery.answer),
    "/ev": (PredictionRequest, ev.answer),
    "/heat-pump": (ScheduleRequest, heat_pump.answer),
    "/predict": (PeriodRequest, plain.predict),
    "/step": (StepRequest, plain.step),
}


def create_app(fleets: Mapping[str, Fleet]) -> FastAPI:
    """An ASGI application that serves the fleets by their model ids."""
    app, simulations = FastAPI(openapi_url=None, redirect_slashes=False), Simulations(fleets)
    for path, (kind, answer) in _ROUTES.items():
        app.post(path)(_endpoint(kind, answer, simulations))
    app.add_exception_handler(SurrogateError, _refuse)
    app.add_exception_handler(HTTPException, _refuse_route)

    @app.get("/health")
    async def health() -> JSONResponse:
        return JSONResponse(plain.health(simulations))

    return app


def _endpoint(
    kind: type[Message], answer: _Answer, simulations: Simulations
) -> Callable[[Request], Awaitable[JSONResponse]]:
    async def endpoint(request: Request) -> JSONResponse:
        """JSON in and out, whatever Content-Type and Accept say."""
        message = parse(kind, await _body(request))
        with _warnings_logged(request) as caught:
            content = answer(message, simulations)
        if isinstance(message, PeriodRequest):  # AMIRIS accepts no further field
            content = plain.with_warnings(content, [str(warning.message) for warning in caught])
        return JSONResponse(content)

    return endpoint


async def _body(request: Request) -> bytes:
    """Counted as it arrives, because a chunked body does not declare its length."""
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > LARGEST_BODY_BYTES:
                raise Refusal(
                    f"The body exceeds {LARGEST_BODY_BYTES:,} bytes. Send shorter windows.", HTTPStatus(413)
                )
    except ClientDisconnect:
        raise Refusal("The client left before its body was complete.", HTTPStatus.BAD_REQUEST) from None
    return bytes(body)


@contextmanager
def _warnings_logged(request: Request) -> Iterator[list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True, action="always", category=SurrogateWarning) as caught:
        yield caught
    for warning in caught:
        log.warning("%s: %s", request.url.path, warning.message)


async def _refuse(request: Request, error: Exception) -> JSONResponse:
    """AMIRIS never reads an error's body, so the reason goes to the log too."""
    status = error.status if isinstance(error, Refusal) else HTTPStatus.UNPROCESSABLE_ENTITY
    printable = "".join(c if c.isprintable() else "?" for c in f"{request.scope['path'][:100]}: {error}")
    log.error("Refused with %d: %s %s", status, request.method, printable)
    return JSONResponse({"error": str(error)}, status)


async def _refuse_route(request: Request, error: Exception) -> JSONResponse:
    status = HTTPStatus(error.status_code if isinstance(error, HTTPException) else HTTPStatus.NOT_FOUND)
    return await _refuse(
        request, Refusal(f"The routes are POST {', '.join(_ROUTES)} and GET /health.", status)
    )
