"""Bringing hourly components to a network's own snapshots."""

import warnings
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from micromodels.errors import InputError, InputWarning
from micromodels.timeseries import HOUR, Floats
from pipeline.fleet.flexibility.components import Components

# A year in UTC ends after the German one. So many hours at either end repeat the nearest.
_MARGIN_HOURS = 2


class Snapshots(NamedTuple):
    """Each is the start of an interval."""

    index: pd.DatetimeIndex
    start_h: Floats
    """Since the fleets' first hour."""
    length_h: Floats
    weight_per_hour: float
    """What the network's stores count for an hour."""

    @classmethod
    def of(cls, weightings: pd.Series, hours: pd.DatetimeIndex) -> Self:
        """From the stores' snapshot weightings. Evenly spaced snapshots last until the next one, and others
        as long as their weighting says."""
        index, weights = _checked(weightings.index), weightings.to_numpy(dtype=float)
        utc = index.tz_convert(None) if index.tz else index
        start_h = ((utc - hours[0]) / HOUR).to_numpy()
        length_h = _lengths_h(np.diff(start_h), weights)
        if start_h[0] < -_MARGIN_HOURS or start_h[-1] + length_h[-1] > len(hours) + _MARGIN_HOURS:
            raise InputError(
                f"The snapshots run from {utc[0]:%Y-%m-%d %H:%M} to {utc[-1]:%Y-%m-%d %H:%M}, but prices and "
                f"weather only from {hours[0]:%Y-%m-%d %H:%M} to {hours[-1]:%Y-%m-%d %H:%M} UTC. "
                "Give inputs that cover the snapshots, or set the snapshots within them."
            )
        if not np.isclose(weights[0], length_h[0]):
            message = (
                f"Snapshots are {length_h[0]:g} h apart, but snapshot_weightings.stores is {weights[0]:g}. "
                "The fleets' stores are scaled to match, so do not change the weightings afterwards."
            )
            warnings.warn(message, InputWarning, stacklevel=3)
        return cls(index, start_h, length_h, weights[0] / length_h[0])

    def fitted(self, components: Components) -> Components:
        static = dict(components.static)
        if (stores := static.get("stores")) is not None:
            loss = 1 - (1 - stores["standing_loss"]) ** (1 / self.weight_per_hour)
            static["stores"] = stores.assign(e_nom=stores["e_nom"] * self.weight_per_hour, standing_loss=loss)
        series = {
            kind: {name: frame.apply(self._means).set_axis(self.index) for name, frame in frames.items()}
            for kind, frames in components.series.items()
        }
        return Components(self.index, static, series)

    def _means(self, hourly: pd.Series) -> pd.Series:
        padded = np.pad(hourly.to_numpy(), _MARGIN_HOURS, mode="edge")
        edges, total = np.arange(len(padded) + 1) - _MARGIN_HOURS, np.append(0.0, padded.cumsum())
        before, after = (np.interp(at, edges, total) for at in (self.start_h, self.start_h + self.length_h))
        return pd.Series(((after - before) / self.length_h).clip(padded.min(), padded.max()))


def _checked(index: pd.Index) -> pd.DatetimeIndex:
    if isinstance(index, pd.MultiIndex):
        raise InputError("The network has investment periods. Add the fleets before setting those.")
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError(f"The snapshots must be times, in UTC; found {index[0]!r}. Use a pd.DatetimeIndex.")
    if not (index.is_monotonic_increasing and index.is_unique):
        raise InputError("The snapshots must ascend, and none may repeat. Give them in UTC and in order.")
    return index


def _lengths_h(gaps_h: Floats, weights: Floats) -> Floats:
    if not (weights > 0).all():
        raise InputError("snapshot_weightings.stores must be above 0. Set it to each snapshot's hours.")
    if len(gaps_h) and np.allclose(gaps_h, gaps_h[0]) and np.allclose(weights, weights[0]):
        return np.full(len(weights), gaps_h[0])
    if (weights[:-1] > gaps_h + 1e-9).any():
        raise InputError(
            "By snapshot_weightings.stores, some snapshots last beyond the next one. "
            "Set it to each snapshot's hours."
        )
    return weights
