"""From the model ids in ``params.yaml`` to the fleets that answer under them."""

import warnings
from collections.abc import Collection
from typing import NamedTuple

import surrogates
from micromodels.errors import InputError, InputWarning
from micromodels.tariff import Tariff
from pipeline import layout
from pipeline.fleet import coverage, learning
from pipeline.fleet.technologies import TECHNOLOGIES
from pipeline.params.config import Params
from pipeline.params.serving import ServedFleet
from pipeline.params.validation import validate
from pipeline.serving.exact import ExactHeatPumps
from pipeline.serving.prices import Prices
from surrogates.server import Fleet

DEFAULT_FLEETS = {
    "pvs": ServedFleet(technology="pv_battery"),
    "ev": ServedFleet(technology="ev"),
    "hp": ServedFleet(technology="heat_pump"),
}
_OTHER_TARIFF = "The tariff in params.yaml is not the trained one, which applies until `dvc repro` has run."


class Choice(NamedTuple):
    """A ``ServedFleet`` with nothing left unset."""

    technology: str
    year: int
    case: str
    exact: bool


def served_fleets(params: Params, *, exact_heat_pumps: bool = False) -> dict[str, Choice]:
    """The default model ids and those of ``serve.fleets``, which may replace them."""
    return {
        name: Choice(
            fleet.technology,
            fleet.year or params.scenario_year,
            fleet.case or params.featured_case,
            fleet.exact or (exact_heat_pumps and fleet.technology == "heat_pump"),
        )
        for name, fleet in (DEFAULT_FLEETS | params.serve.fleets).items()
    }


def load_fleet(choice: Choice, params: Params) -> Fleet:
    surrogate = coverage.open_surrogate(choice.technology, params, choice.case)
    stale = coverage.complaint(surrogate.description, params.in_case(choice.case))
    (series,) = learning.fleets(choice.technology, [choice.case], [choice.year])
    tariff = trained_tariff(surrogate)
    prices = Prices(tariff, series, **TECHNOLOGIES[choice.technology].meter)
    if coverage.prices_differ(choice.technology, params, tariff):
        coverage.warn_once(params, _OTHER_TARIFF, InputWarning)
    if choice.technology == "pv_battery" and not prices.follows_market and _feed_in_varies(tariff):
        _warn(f"The feed-in price cannot be told from this retail price, so that of {choice.case} stands in.")
    trained = params.pv_battery.model_dump() | surrogate.description.notes.get("constants", {})
    return Fleet(
        surrogate,
        series,
        prices,
        trained["charge_efficiency"],
        trained["discharge_efficiency"],
        ExactHeatPumps(params, choice.case, choice.year) if choice.exact else None,
        (stale,) if stale else (),
    )


def warn_of_other_charges(technologies: Collection[str], params: Params) -> None:
    """An export holds the whole trained tariff, and so also parts of which ``load_fleet`` says nothing."""
    tariffs = {model: trained_tariff(surrogates.load(layout.onnx(model))) for model in technologies}
    told = any(coverage.prices_differ(model, params, tariff) for model, tariff in tariffs.items())
    if not told and any(tariff != params.tariff for tariff in tariffs.values()):
        _warn(_OTHER_TARIFF)


def trained_tariff(surrogate: surrogates.Surrogate) -> Tariff:
    source = layout.onnx(surrogate.description.technology)
    if "tariff" not in surrogate.description.notes:
        raise InputError(f"{source} does not say which tariff it learnt. Train it with `dvc repro`.")
    return validate(Tariff, surrogate.description.notes["tariff"], source)


def _feed_in_varies(tariff: Tariff) -> bool:
    return tariff.feed_in.kind == "dynamic" or not tariff.feed_in.paid_at_negative_prices


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=1)
