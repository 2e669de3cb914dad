"""Profits with 95 % confidence intervals. All that is compared must have run on the same courses."""

from typing import NamedTuple

import numpy as np

from markets.confidence import margin
from markets.wind_storage.simulation import Operation
from micromodels.timeseries import Floats

_NOTHING = 1e-9


class Estimate(NamedTuple):
    """The interval is ``value`` plus or minus ``margin``. What the courses cannot tell is NaN."""

    value: float
    margin: float


def mean(values: Floats) -> Estimate:
    return Estimate(float(values.mean()), margin(values) if len(values) > 1 else np.nan)


def share(part: Floats, whole: Floats) -> Estimate:
    """r = mean part / mean whole, with the margin of (part - r whole) / mean whole (the delta method)."""
    if whole.mean() < _NOTHING:
        return Estimate(np.nan, np.nan)
    ratio = part.mean() / whole.mean()
    return Estimate(float(ratio), mean((part - ratio * whole) / whole.mean()).margin)


def score(operation: Operation, optimum_eur: Floats) -> dict[str, float]:
    """Means over the courses: the profit, its share of the optimum, and where the energy went.

    Args:
        operation: From ``simulate``.
        optimum_eur: From ``optimum``, on the same courses.

    Returns:
        ``profit_eur``, ``optimum_eur`` and their ratio ``share``, with the half-widths of 95 % intervals as
            ``profit_margin_eur`` and ``share_margin``; ``output_mwh``, which is the sum of ``delivered_mwh``,
            ``curtailed_mwh``, ``hydrogen_mwh`` and ``lost_mwh``; and ``short_mwh``. The battery's last level
            counts as lost. What the courses cannot tell, such as the margin of a single one, is NaN.
    """
    profit = operation.profit_eur.sum(axis=1)
    output, sold, short, curtailed, hydrogen = (
        float(getattr(operation, f"{name}_mwh").sum(axis=1).mean())
        for name in ("output", "sold", "short", "curtailed", "hydrogen")
    )
    return {
        **dict(zip(("profit_eur", "profit_margin_eur"), mean(profit), strict=True)),
        "optimum_eur": float(optimum_eur.mean()),
        **dict(zip(("share", "share_margin"), share(profit, optimum_eur), strict=True)),
        "output_mwh": output,
        "delivered_mwh": sold - short,
        "curtailed_mwh": curtailed,
        "hydrogen_mwh": hydrogen,
        "lost_mwh": output - (sold - short) - curtailed - hydrogen,
        "short_mwh": short,
    }
