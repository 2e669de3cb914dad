"""From the national history to scenarios, their backtest, and adopters by year and household type."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Self, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat, model_validator

from micromodels.adoption.allocation import allocate
from micromodels.adoption.bass import (
    FEWEST_YEARS,
    BassCurve,
    bootstrap_bass,
    continue_bass,
    fit_bass,
    pace_errors,
    pace_shocks,
)
from micromodels.adoption.household_types import HouseholdType, Technology
from micromodels.errors import InputError, InputWarning
from micromodels.parameters import Parameters
from micromodels.seeding import random_stream
from micromodels.timeseries import Floats

FIRST_YEAR, LAST_YEAR = 2021, 2045
TECHNOLOGIES: tuple[Technology, ...] = get_args(Technology)


class Market(Parameters):
    """One technology's scenarios of adoption.

    Attributes:
        scenario: The name of the chosen scenario. Default `medium`.
        potential_households: How many households own it in the end, by the name of each scenario.
        private_share: The share of the history's units that are in households. Default 1.
        fit_from_year: The first year of the history that the curve is fitted to. By default all count.

    Raises:
        ValidationError: A field is missing, unknown or out of range, or the chosen scenario has no potential.
    """

    scenario: str = "medium"
    potential_households: dict[str, PositiveFloat] = Field(min_length=1)
    private_share: float = Field(1, gt=0, le=1)
    fit_from_year: int | None = None

    @model_validator(mode="after")
    def _scenario_exists(self) -> Self:
        if self.scenario not in self.potential_households:
            known = ", ".join(self.potential_households)
            raise ValueError(f"there is no scenario '{self.scenario}'; potential_households has {known}")
        return self

    @property
    def potential(self) -> float:
        return self.potential_households[self.scenario]


class Outlook(Parameters):
    """Paths that go on from the last observed stock, with forecast intervals. All defaults are assumed.

    Attributes:
        pace_years: The first year adds the mean addition of this many last years. At a pace of 0 the path
            stays flat. Default 1.
        max_yearly_share: No year adds more than this share of the potential, or than the observed pace if
            that is more. Default 0.06.
        correlation: The share of a year's surprise in the pace that lasts into the next. It affects only the
            intervals. Default 0.8.

    Raises:
        ValidationError: A field is unknown or out of range.
    """

    pace_years: int = Field(1, ge=1)
    max_yearly_share: float = Field(0.06, gt=0, le=1)
    correlation: float = Field(0.8, ge=0, le=1)


class Diffusion(Parameters):
    """The scenarios of all four technologies. The default potentials and the private share are assumed.

    Attributes:
        pv: By default 12 million households, fitted from 2018, when the second wave began.
        pv_battery: By default 10 million.
        heat_pump: By default 13 million.
        ev: By default 14 million, with a private share of 0.55.
        resamples: The number of paths drawn for an interval. Default 200.
        interval_coverage: The share of the drawn paths between `low` and `high`. Default 0.9.
        backtest_year: The last year that the backtest sees. Default 2021.
        outlook: A mapping of `pace_years`, `max_yearly_share` and `correlation`, with which paths go on from
            the last observed stock. By default paths are the fitted curves, and intervals show only the fit's
            error.

    Raises:
        ValidationError: A field is unknown or out of range.
    """

    pv: Market = Market(potential_households={"low": 8e6, "medium": 12e6, "high": 15e6}, fit_from_year=2018)
    pv_battery: Market = Market(potential_households={"low": 6e6, "medium": 10e6, "high": 13e6})
    heat_pump: Market = Market(potential_households={"low": 9e6, "medium": 13e6, "high": 15e6})
    ev: Market = Market(
        scenario="high",
        potential_households={"low": 8e6, "medium": 11e6, "high": 14e6, "full": 15.17e6},
        private_share=0.55,
    )
    resamples: int = Field(200, ge=20)
    interval_coverage: float = Field(0.9, gt=0, lt=1)
    backtest_year: int = 2021
    outlook: Outlook | None = None


def adopters(history: pd.DataFrame, types: Sequence[HouseholdType], diffusion: Diffusion) -> pd.DataFrame:
    """The owners of each technology in the chosen scenarios, by year and household type.

    The stock of 2021 goes to the first adopters, as far as they have room. Each year's growth is spread as

        new(type) = room(type) · (1 − e^(−intention(type) · x))

    with the x at which the types add up to the path. Room is the households that do not own the technology
    yet. For batteries it is those with PV and no battery.

    Args:
        history: `technology`, `year`, and either the `stock` of units at that year's end or what was `added`
            to the row before, as in `data/adoption_history.csv`. Both columns must be there.
        types: The household types. Those that cannot adopt are left out.
        diffusion: The scenarios.

    Returns:
        The households that own `pv`, `pv_battery`, `heat_pump` and `ev` at the end of each year, indexed by
            `year` (2021 to 2045) and `type`.

    Raises:
        InputError: A technology has fewer than three years to fit, or its potential does not exceed its
            stock.
        SolverError: A fit did not converge.

    Warns:
        InputWarning: A path stops because no more households can and want to adopt.
    """
    eligible = [kind for kind in types if kind.can_adopt]
    years = np.arange(FIRST_YEAR, LAST_YEAR + 1)
    sizes = np.tile([kind.households for kind in eligible], (len(years), 1))
    owners: dict[Technology, Floats] = {}
    for technology, market in _markets(diffusion):
        observed, curve = _stock(history, technology, market), chosen_curve(history, technology, market)
        total = _path(curve, observed, diffusion.outlook, years)
        if total[-1] > (willing := _willing(types, technology)):
            message = f"Adoption of {technology} stops at {willing:,.0f}: no more households can and want to."
            warnings.warn(message, InputWarning, stacklevel=2)
        room = owners["pv"] if technology == "pv_battery" else sizes
        owners[technology] = allocate(total, room, eligible, technology)
    index = pd.MultiIndex.from_product([years, [kind.type for kind in eligible]], names=["year", "type"])
    return pd.DataFrame({name: count.ravel() for name, count in owners.items()}, index=index)


def adoption_paths(
    history: pd.DataFrame, types: Sequence[HouseholdType], diffusion: Diffusion, seed: int
) -> pd.DataFrame:
    """The national number of owners up to 2045 in every scenario, with an interval for the chosen ones.

    With an `outlook`, a path is the history up to its last year, and each path drawn for the interval has:

    - A potential from a triangle between the lowest and the highest scenario, with its top at the chosen one.
    - A factor e^shock on each year's hazard, with shock = correlation · last year's shock + σ z.
    - Its own σ. The past values of ln(addition / the pace before it) are pooled over the technologies, and σ²
      is their sum of squares over a χ² draw, so a short history gives a less certain σ.

    Without an `outlook`, the interval comes from refits to resampled residuals, with a fixed potential and
    independent years. Paths end where the types have no room, and batteries where the chosen PV scenario has
    none.

    Args:
        history: The columns that `adopters` takes.
        types: The household types, which bound the paths.
        diffusion: The scenarios.
        seed: The source of the random draws.

    Returns:
        The path `households`, its interval `low` to `high`, and the `observed` stock, all in households and
            indexed by `technology`, `scenario` and `year`.

    Raises:
        InputError: A technology has fewer than three years to fit, or a potential does not exceed its stock.
        SolverError: A fit did not converge.
    """
    paths: dict[tuple[str, str], pd.DataFrame] = {}
    errors = _errors(history, diffusion)
    for technology, market in _markets(diffusion):
        observed = _stock(history, technology, market)
        fitted = observed.loc[market.fit_from_year :]
        for scenario in market.potential_households:
            rng = random_stream(seed, technology) if scenario == market.scenario else None
            with _blaming(technology, scenario):
                variant = market.model_copy(update={"scenario": scenario})
                path = _projection(observed, fitted, variant, diffusion, errors, rng)
            path = path.clip(upper=_willing(types, technology))
            if technology == "pv_battery":
                path = _under_roofs(path, paths["pv", diffusion.pv.scenario], diffusion)
            paths[technology, scenario] = path.join(observed.rename("observed"), how="outer")
    return pd.concat(paths, names=["technology", "scenario", "year"])


def backtest(history: pd.DataFrame, diffusion: Diffusion, seed: int) -> pd.DataFrame:
    """The chosen scenarios, fitted up to `backtest_year`, beside what was observed since.

    Where `fit_from_year` leaves too few years, earlier ones are added. A technology that still has too few
    has no rows.

    Args:
        history: The columns that `adopters` takes.
        diffusion: The scenarios, and the last year that is seen.
        seed: The source of the random draws.

    Returns:
        The path `households`, its interval `low` to `high`, the `observed` stock, and the baseline `linear`,
            which carries the last seen yearly addition forward. All are in households, and indexed by
            `technology` and `year`.

    Raises:
        InputError: A potential does not exceed the stock that was seen.
        SolverError: A fit did not converge.
    """
    tests, errors = {}, _errors(history[history["year"] <= diffusion.backtest_year], diffusion)
    for technology, market in _markets(diffusion):
        observed = _stock(history, technology, market)
        seen, later = observed.loc[: diffusion.backtest_year], observed.loc[diffusion.backtest_year + 1 :]
        fitted = seen.tail(max(len(seen.loc[market.fit_from_year :]), FEWEST_YEARS))
        if len(fitted) >= FEWEST_YEARS:
            with _blaming(technology, market.scenario):
                path = _projection(seen, fitted, market, diffusion, errors, random_stream(seed, technology))
            tests[technology] = path.reindex(later.index).assign(
                observed=later, linear=_linear(seen, later.index)
            )
    if not tests:
        nothing = pd.MultiIndex.from_tuples([], names=["technology", "year"])
        return pd.DataFrame(
            index=nothing, columns=["households", "low", "high", "observed", "linear"], dtype=float
        )
    return pd.concat(tests, names=["technology", "year"])


def chosen_curve(history: pd.DataFrame, technology: Technology, market: Market) -> BassCurve:
    with _blaming(technology, market.scenario):
        return fit_bass(_stock(history, technology, market).loc[market.fit_from_year :], market.potential)


def _markets(diffusion: Diffusion) -> list[tuple[Technology, Market]]:
    return [(technology, getattr(diffusion, technology)) for technology in TECHNOLOGIES]


def _stock(history: pd.DataFrame, technology: Technology, market: Market) -> pd.Series:
    """Households by year. A year without a stock has the stock before it plus its additions."""
    rows = history[history["technology"] == technology].set_index("year").sort_index()
    last_count = rows["stock"].notna().cumsum()
    return rows["stock"].fillna(rows["added"]).groupby(last_count).cumsum() * market.private_share


def _willing(types: Sequence[HouseholdType], technology: Technology) -> float:
    return sum(kind.households for kind in types if kind.can_adopt and kind.intention(technology) > 0)


def _under_roofs(batteries: pd.DataFrame, pv: pd.DataFrame, diffusion: Diffusion) -> pd.DataFrame:
    """Forecast intervals are bounded end by end, since the number of roofs is uncertain too."""
    pv = pv.reindex(batteries.index)
    roofs = pd.DataFrame({end: pv[end if diffusion.outlook else "households"] for end in batteries})
    return batteries.mask(batteries > roofs, roofs)


def _errors(history: pd.DataFrame, diffusion: Diffusion) -> Floats:
    """How far the pace has missed the next year. The technologies are pooled, as each has few years."""
    if not diffusion.outlook:
        return np.empty(0)
    stocks = [_stock(history, technology, market) for technology, market in _markets(diffusion)]
    errors = [pace_errors(stock, diffusion.outlook.pace_years) for stock in stocks if len(stock)]
    return np.concatenate([np.empty(0), *errors])


def _projection(
    seen: pd.Series,
    fitted: pd.Series,
    market: Market,
    diffusion: Diffusion,
    errors: Floats,
    rng: np.random.Generator | None,
) -> pd.DataFrame:
    """``fitted`` is the part of ``seen`` that shapes the curve. Without ``rng``, there is no interval."""
    curve, outlook = fit_bass(fitted, market.potential), diffusion.outlook
    years = np.arange(fitted.index[0], LAST_YEAR + 1)
    others: list[Floats] = []
    if rng and not outlook:
        resampled = bootstrap_bass(fitted, market.potential, diffusion.resamples, rng)
        others = [other.stock(years) for other in resampled]
    elif rng and outlook and len(errors):
        potentials = _potentials(market, seen.iloc[-1], diffusion.resamples, rng)
        shocks = pace_shocks(errors, outlook.correlation, _years_ahead(seen), diffusion.resamples, rng)
        others = list(_continued(curve, seen, outlook, potentials, shocks).loc[years].to_numpy().T)
    tails = (1 - diffusion.interval_coverage) / 2, (1 + diffusion.interval_coverage) / 2
    low, high = np.quantile(others, tails, axis=0) if others else (np.nan, np.nan)
    columns = {"households": _path(curve, seen, outlook, years), "low": low, "high": high}
    return pd.DataFrame(columns, pd.RangeIndex(fitted.index[0], LAST_YEAR + 1, name="year"))


def _path(curve: BassCurve, seen: pd.Series, outlook: Outlook | None, years: ArrayLike) -> Floats:
    if not outlook:
        return curve.stock(years)
    path = _continued(curve, seen, outlook, np.array([curve.potential]), np.zeros((_years_ahead(seen), 1)))
    return np.interp(np.asarray(years, dtype=np.float64), path.index, path[0])


def _continued(
    curve: BassCurve, seen: pd.Series, outlook: Outlook, potentials: Floats, shocks: Floats
) -> pd.DataFrame:
    """The history with its gaps bridged, and then one future in each column. No unit is given up."""
    first, last = seen.index[0], seen.index[-1]
    past = np.interp(np.arange(first, last + 1), seen.index, seen[::-1].cummin()[::-1])
    pace = float(np.diff(past)[-outlook.pace_years :].mean())
    future = continue_bass(curve, past[-1], pace, potentials, outlook.max_yearly_share, shocks)
    stocks = np.vstack([np.tile(past[:, None], len(potentials)), future])
    return pd.DataFrame(stocks, range(first, first + len(stocks)))


def _potentials(market: Market, stock: float, draws: int, rng: np.random.Generator) -> Floats:
    """Triangular from the lowest scenario to the highest, and likeliest at the chosen one."""
    named = market.potential_households.values()
    lowest, highest = max(min(named), stock), max(named)
    if lowest == highest:
        return np.full(draws, highest)
    return rng.triangular(lowest, market.potential, highest, draws)


def _years_ahead(seen: pd.Series) -> int:
    return max(LAST_YEAR - int(seen.index[-1]), 0)


def _linear(seen: pd.Series, years: pd.Index) -> Floats:
    (before, last), (earlier, latest) = seen.index[-2:], seen.iloc[-2:]
    return np.asarray(latest + (latest - earlier) / (last - before) * (years - last))


@contextmanager
def _blaming(technology: Technology, scenario: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"Adoption of {technology}, scenario {scenario}: {error}") from None
