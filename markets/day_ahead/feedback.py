"""Fleets that answer a price forecast, and the prices that their answer makes."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pydantic import Field

from markets.day_ahead.clearing import Clearing, clear
from markets.day_ahead.system import PowerSystem
from micromodels.errors import InputError
from micromodels.parameters import Parameters
from micromodels.timeseries import Floats, step_hours

Fleet = Callable[[pd.Series], pd.Series]
"""From a forecast of wholesale prices to the shift in MW: the fleet's optimised less its inflexible load."""


class Iteration(Parameters):
    """After pass k = 0, 1, ... the share 1 / (1 + damping k) of the households plans anew.

    Attributes:
        damping: 0 lets all plan anew in every pass, 0.5 gives the usual steps of the Frank-Wolfe method, and
            1 the mean of all answers.
        passes: The most passes after pass 0.
        tolerance: The passes end once the gap is no more than this share of the gap in pass 0.
    """

    damping: float = Field(default=0.5, ge=0)
    passes: int = Field(default=20, ge=1)
    tolerance: float = Field(default=0.02, ge=0, lt=1)


@dataclass(frozen=True)
class Pass:
    """One state of the market. In pass 0 no household has planned yet.

    Attributes:
        clearing: The market with the shift in its demand.
        shift_mw: By fleet, the optimised less the inflexible load.
        forecast_error_eur_per_mwh: The mean absolute difference from the prices of the pass before, on which
            the latest plans rest.
        gap_eur: What all households would save at these prices by planning anew. It is 0 in an equilibrium.
        converged: Whether the gap is within the tolerance.
    """

    clearing: Clearing
    shift_mw: pd.DataFrame
    forecast_error_eur_per_mwh: float
    gap_eur: float
    converged: bool


def iterate(
    frame: pd.DataFrame, system: PowerSystem, fleets: Mapping[str, Fleet], iteration: Iteration
) -> Iterator[Pass]:
    """Yield each pass of clearing and answer.

        forecast ← the price of clear(demand + shift)
        gap      ← Σ forecast (shift - fleet(forecast))
        shift    ← shift + (fleet(forecast) - shift) / (1 + damping k)

    In pass 1 all households follow one forecast, and crowd into its cheapest hours. Damping the forecast
    would not part them, since they crowd into the cheapest hours of any forecast. So the answer is damped.

    Args:
        frame: As for ``clear``. Its ``demand_mw`` holds the fleets' inflexible load.
        system: The plants, stores and fuels.
        fleets: By name, a function from a price forecast in EUR/MWh to the fleet's shift in MW.
        iteration: The damping, and when to stop.

    Yields:
        Pass 0 and each later one, up to the first that has converged.

    Raises:
        InputError: A fleet leaves a step unanswered, or ``clear`` refuses the frame.
    """
    shift_mw = pd.DataFrame(0.0, frame.index, list(fleets))
    forecast, gaps_eur = None, []
    for k in range(iteration.passes + 1):
        clearing = clear(frame.assign(demand_mw=frame["demand_mw"] + shift_mw.sum(axis=1)), system)
        error = 0.0 if forecast is None else float((clearing.price_eur_per_mwh - forecast).abs().mean())
        forecast = clearing.price_eur_per_mwh
        answers = {name: _answer(name, fleet, forecast) for name, fleet in fleets.items()}
        change_mw = pd.DataFrame(answers, frame.index) - shift_mw
        gaps_eur.append(0.0 - float(forecast @ change_mw.sum(axis=1)) * step_hours(frame.index))
        converged = abs(gaps_eur[-1]) <= iteration.tolerance * abs(gaps_eur[0])
        yield Pass(clearing, shift_mw, error, gaps_eur[-1], converged)
        if converged:
            return
        shift_mw = shift_mw + change_mw / (1 + iteration.damping * k)


def _answer(name: str, fleet: Fleet, forecast: pd.Series) -> Floats:
    shift_mw = fleet(forecast).reindex(forecast.index).to_numpy(np.float64)
    if not np.isfinite(shift_mw).all():
        when = forecast.index[~np.isfinite(shift_mw)][0]
        raise InputError(f"The fleet '{name}' gave no number for {when}. It must answer every step.")
    return shift_mw
