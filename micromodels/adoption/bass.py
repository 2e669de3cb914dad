"""Bass diffusion (Bass 1969): dN/dt = (p + q N/m)(m − N)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from micromodels.errors import InputError, SolverError
from micromodels.timeseries import Floats

FEWEST_YEARS = 3
_LOG_BOUNDS = np.log(1e-9), np.log(5)
_NEARLY_ALL = 1 - 1e-9
_LARGEST_SHOCK = 50  # keeps e^shock finite when one or two errors give σ a heavy tail


@dataclass(frozen=True)
class BassCurve:
    """A wave of adoption by the Bass model.

    Attributes:
        innovation: p, per year.
        imitation: q, per year.
        potential: The number of adopters in the end, `base` included.
        start_year: The year at whose end the wave starts.
        base: The number of adopters by then.
    """

    innovation: float
    imitation: float
    potential: float
    start_year: float
    base: float = 0.0

    def stock(self, years: ArrayLike) -> Floats:
        """The number of adopters at the end of some years.

            N(t) = base + m (1 − e^(−(p+q)t)) / (1 + q/p e^(−(p+q)t)),   m = potential − base

        Args:
            years: Calendar years, with t counted from `start_year`. Earlier ones have `base`.

        Returns:
            N for each year.
        """
        p, q = self.innovation, self.imitation
        decay = np.exp(-(p + q) * np.maximum(np.asarray(years, dtype=np.float64) - self.start_year, 0))
        return self.base + (self.potential - self.base) * (1 - decay) / (1 + q / p * decay)

    @property
    def peak_year(self) -> float:
        """start + ln(q/p) / (p + q), when adoption is fastest."""
        p, q = self.innovation, self.imitation
        return self.start_year + max(float(np.log(q / p)), 0.0) / (p + q)


def fit_bass(stock: pd.Series, potential: float) -> BassCurve:
    """The least-squares Bass curve through a history, starting at its first value.

    Args:
        stock: The number of adopters, indexed by ascending years.
        potential: Their number in the end, which is not fitted.

    Returns:
        The curve with the fitted p and q.

    Raises:
        InputError: There are fewer than three years, or the potential does not exceed the stock.
        SolverError: The fit did not converge.
    """
    if len(stock) < FEWEST_YEARS:
        raise InputError(
            f"A Bass curve needs the stock of at least {FEWEST_YEARS} years; found {len(stock)}."
        )
    if potential <= stock.max():
        raise InputError(f"The potential, {potential:,.0f}, must exceed the stock of {stock.max():,.0f}.")
    guess = BassCurve(1e-3, 0.3, potential, float(stock.index[0]), float(stock.iloc[0]))
    years, counts = stock.index.to_numpy(np.float64), stock.to_numpy(np.float64)
    curve, fit = _refit(guess, years, counts, bounds=_LOG_BOUNDS, gtol=1e-12)
    if not fit.success:
        raise SolverError(f"The Bass fit failed: {fit.message}")
    return curve


def bootstrap_bass(
    stock: pd.Series, potential: float, resamples: int, rng: np.random.Generator
) -> list[BassCurve]:
    """Curves through histories with the additions Δ* = Δfit + e* √Δfit, where e = (Δ − Δfit) / √Δfit.

    Additions are resampled because a stock carries each year's error into all later years. Three years
    fix p and q exactly and leave no residual, so they give no curves.
    """
    curve, years = fit_bass(stock, potential), stock.index.to_numpy(np.float64)
    if len(stock) == FEWEST_YEARS:
        return []
    fitted = np.diff(curve.stock(years))
    scale = np.sqrt(np.maximum(fitted, 1))
    errors = (np.diff(stock) - fitted) / scale
    errors = (errors - errors.mean()) * np.sqrt(len(errors) / (len(errors) - 2))  # p and q were fitted
    additions = fitted + scale * rng.choice(errors, (resamples, len(errors)))
    histories = curve.base + np.pad(additions, ((0, 0), (1, 0))).cumsum(axis=1)
    return [_refit(curve, years, history, method="lm")[0] for history in histories]


def continue_bass(
    curve: BassCurve, stock: float, pace: float, potentials: Floats, max_share: float, shocks: Floats
) -> Floats:
    """The stocks after ``stock``, with a row for each year of ``shocks`` and a column for each potential m.

        N' = N + (m − N)(1 − e^(−h e^shock)),  h = s (p + q (N − base) / (potential − base))

    The curve gives the shape of the hazard h, and the speed s makes the first year add ``pace``. Without a
    shock, no year adds more than ``max_share`` of m, or than ``pace`` if that is more.
    """

    def appeal(owners: Floats) -> Floats:
        share = np.maximum(owners - curve.base, 0) / (curve.potential - curve.base)
        return curve.innovation + curve.imitation * share

    owners, most = np.full(len(potentials), float(stock)), np.maximum(pace, max_share * potentials)
    speed = _hazard(pace, potentials - owners) / appeal(owners)
    stocks = np.empty(shocks.shape)
    for year, shock in enumerate(shocks):
        room = potentials - owners
        hazard = np.minimum(speed * appeal(owners), _hazard(most, room))
        stocks[year] = owners = owners - room * np.expm1(-hazard * np.exp(shock))
    return stocks


def pace_errors(stock: pd.Series, pace_years: int) -> Floats:
    """ln(a year's addition / the mean addition of the ``pace_years`` before it)

    Gaps in the history and years without growth give no error.
    """
    added = stock.reindex(range(stock.index[0], stock.index[-1] + 1)).diff()
    added = added.where(added > 0)
    return np.log((added / added.rolling(pace_years).mean().shift()).dropna().to_numpy(np.float64))


def pace_shocks(
    errors: Floats, correlation: float, years: int, draws: int, rng: np.random.Generator
) -> Floats:
    """shock(year) = correlation · shock(year − 1) + σ z, by year and draw, with z standard normal.

    Each draw has its own σ² = Σ errors² / χ², since few errors fix σ only loosely. The errors are not
    centred: a pace that kept being too low is as much a miss as one that scattered.
    """
    spread = np.sqrt(np.square(errors).sum() / rng.chisquare(len(errors), draws))
    shocks = spread * rng.standard_normal((years, draws))
    for year in range(1, years):
        shocks[year] += correlation * shocks[year - 1]
    return shocks.clip(-_LARGEST_SHOCK, _LARGEST_SHOCK)


def _hazard(added: Floats | float, room: Floats) -> Floats:
    """The h at which room (1 − e^(−h)) = added"""
    return -np.log1p(-np.minimum(added / np.maximum(room, 1e-9), _NEARLY_ALL))


def _refit(guess: BassCurve, years: Floats, counts: Floats, **options: Any) -> tuple[BassCurve, Any]:
    """min Σ (N(year) − count)² over log p and log q"""
    from scipy.optimize import least_squares

    def curve(logs: Floats) -> BassCurve:
        p, q = np.exp(logs.clip(*_LOG_BOUNDS))
        return replace(guess, innovation=float(p), imitation=float(q))

    scale, start = max(counts.max(), 1), np.log([guess.innovation, guess.imitation])
    fit = least_squares(lambda logs: (curve(logs).stock(years) - counts) / scale, start, **options)
    return curve(fit.x), fit
