"""One household's dispatch as people want to read it."""

import unicodedata
from datetime import datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from micromodels.errors import InputError
from micromodels.timeseries import CLOCK_ZONE, clock_time
from pipeline.fleet.technologies import Dispatch, Technology
from pipeline.params.config import Params
from pipeline.params.validation import choose

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
# The longest period that is still shown by hour or by day, with the step and its label.
_OVERVIEWS = (
    (pd.Timedelta(hours=49), "h", "%Y-%m-%d %H:%M"),
    (pd.Timedelta(days=46), "D", "%Y-%m-%d"),
    (pd.Timedelta.max, "MS", "%Y-%m"),
)


def find_case(name: str, params: Params) -> str:
    """The case of that name, or the first case of that site. München serves for muenchen."""
    first_of_site = {case.site: key for key, case in reversed(params.cases.items())}
    names = dict(sorted(first_of_site.items())) | {key: key for key in params.cases}
    return choose("site or case", _plain(name), {_plain(key): case for key, case in names.items()})


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold().translate(_UMLAUTS)


def select_days(index: pd.DatetimeIndex, first: datetime | None, last: datetime | None) -> NDArray[np.bool_]:
    days = clock_time(index).tz_localize(None).normalize()
    selected = (days >= (first or days[0])) & (days <= (last or days[-1]))
    if not selected.any():
        raise InputError(
            f"No day lies within --from and --to. The case covers {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}."
        )
    return selected


def dispatch_table(dispatch: Dispatch, technology: Technology) -> pd.DataFrame:
    """Inputs, schedule, limits and the inflexible draw side by side."""
    inflexible_kw = dispatch.inflexible[technology.grid_column]
    limits = {name: limit for name, limit in dispatch.limits.items() if name not in dispatch.inputs}
    return dispatch.inputs.join(dispatch.optimised).assign(**limits, inflexible_kw=inflexible_kw)


def overview(table: pd.DataFrame, technology: Technology) -> pd.DataFrame:
    """The plotted columns as means by hour, day or month, so that they fit on a screen."""
    length = table.index[-1] - table.index[0]
    step, label = next((step, label) for longest, step, label in _OVERVIEWS if length < longest)
    shown = [name for panel in technology.panels.values() for name in panel]
    means = table[shown].tz_convert(CLOCK_ZONE).resample(step).mean()
    return means.set_axis(means.index.strftime(label).rename("mean of"))
