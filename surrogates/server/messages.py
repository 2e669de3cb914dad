"""The bodies of requests, and the refusal of one."""

from datetime import UTC, datetime
from http import HTTPStatus
from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from surrogates.errors import SurrogateError
from surrogates.server.clock import HOURS_PER_YEAR, STEPS_PER_YEAR

_YEARS = range(1900, 2200)


class Refusal(SurrogateError):
    def __init__(self, reason: str, status: HTTPStatus = HTTPStatus.UNPROCESSABLE_ENTITY) -> None:
        super().__init__(reason)
        self.status = status


def _in_utc(time: datetime) -> datetime:
    if time.year not in _YEARS:
        raise ValueError(f"the year must be from {_YEARS[0]} to {_YEARS[-1]}")
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


Name = Annotated[str, Field(max_length=200)]
Step = Annotated[int, Field(ge=-100 * STEPS_PER_YEAR, lt=200 * STEPS_PER_YEAR)]
Time = Annotated[datetime, AfterValidator(_in_utc)]
Hourly = Annotated[list[float], Field(min_length=1, fail_fast=True)]


class Message(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, frozen=True, protected_namespaces=())


class Variable(Message):
    name: Name
    values: dict[Annotated[Step, Field(strict=False)], float]


class PredictionRequest(Message):
    """What AMIRIS's PV and EV traders send, with each variable's hourly values by time step:

        {"modelId": "ev", "predictionStart": 946080000,
         "inputVars": [{"name": "price_EUR_per_MWH", "values": {"946080000": 61.2, "946083600": 55}}]}

    The answer is ``{"netLoadPrediction": MWh}`` for the hour from ``predictionStart``; positive is demand.
    """

    model_id: Name = Field(alias="modelId")
    start: Step = Field(alias="predictionStart")
    variables: list[Variable] = Field(alias="inputVars", fail_fast=True)


class ScheduleRequest(Message):
    """What AMIRIS's heat-pump trader sends."""

    initialize_optimization_model: bool
    schedule_duration: int = Field(ge=1, le=HOURS_PER_YEAR)
    forecast_period: int = Field(ge=1)
    electricity_prices: Hourly
    static_parameter_folder: str = Field(max_length=4096)


class PeriodRequest(Message, extra="forbid"):
    fleet: Name
    time: Time
    inputs: dict[Name, float | Hourly]


class StepRequest(PeriodRequest, extra="forbid"):
    simulation: Name
    levels: dict[Name, float] = Field(default_factory=dict)


Request = TypeVar("Request", bound=Message)


def parse(kind: type[Request], body: bytes) -> Request:
    try:
        return kind.model_validate_json(body)
    except ValidationError as error:
        problem = error.errors(include_url=False, include_input=False)[0]
        if problem["type"] == "json_invalid":
            raise Refusal(f"{problem['msg']}.", HTTPStatus.BAD_REQUEST) from None
        place = ".".join(str(key)[:50] for key in problem["loc"]) or "The body"
        raise Refusal(f"{place}: {problem['msg']}.") from None
