"""The national load and feed-in as SMARD, Energy-Charts and ENTSO-E export them."""

from pathlib import Path

import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import HOUR, clock_time
from micromodels.units import KILO_PER_MEGA
from pipeline.readers import ReadOptions, read_frame, read_load, resample
from pipeline.readers.messages import about, listing, option, warn
from pipeline.readers.source import load_table
from pipeline.studies.origins import span

_LEAST_LOAD_MW = 1000
_DAY = pd.Timedelta(days=1)
_LEAP_YEAR = 366 * _DAY
_NOT_FED_IN = r"(?!.*(consum|verbrauch|forecast|prognose))"
_FEED_IN = {
    "solar_mw": rf"{_NOT_FED_IN}.*\b(solar|photovoltai\w*|pv)\b.*",
    "wind_onshore_mw": rf"{_NOT_FED_IN}.*\b(onshore|an land)\b.*",
    "wind_offshore_mw": rf"{_NOT_FED_IN}.*\b(offshore|auf see)\b.*",
}


def read_national(
    load: Path,
    generation: Path,
    load_options: ReadOptions | None = None,
    generation_options: ReadOptions | None = None,
) -> pd.DataFrame:
    """Hourly ``load_mw``, ``solar_mw``, ``wind_onshore_mw`` and ``wind_offshore_mw`` of one year."""
    load_mw = resample(read_load(load, load_options), HOUR).rename("load_mw") / KILO_PER_MEGA
    if load_mw.mean() < _LEAST_LOAD_MW:
        raise InputError(
            f"{load}: the mean load is {load_mw.mean():.3g} MW, too little for a country. "
            f"Give the national load, or set {option('unit')}."
        )
    feed_in_mw = resample(_feed_in_mw(generation, generation_options or ReadOptions()), HOUR)
    both = feed_in_mw.join(load_mw, how="inner")
    if len(both) < 2:
        raise InputError(
            f"{load} covers {span(load_mw.index)}, but {generation} covers {span(feed_in_mw.index)}. "
            "Download the same days of both."
        )
    years = pd.Series(clock_time(both.index).year, both.index)
    year = years.value_counts().sort_index(ascending=False).idxmax()
    if (years != year).sum() * HOUR > _DAY:
        if len(both) * HOUR <= _LEAP_YEAR:
            return both  # such as July to June
        warn(f"The load and the generation cover {span(both.index)}. Only {year} was used.")
    return both[years == year]


def _feed_in_mw(path: Path, options: ReadOptions) -> pd.DataFrame:
    columns = dict(options.columns)
    with about(path):
        table = load_table(path, options)
        for name in [name for name in _FEED_IN if name not in columns]:
            found = table.matching(_FEED_IN[name])
            if len(found) != 1:
                raise InputError(
                    f"{'Several columns' if found else 'No column'} of {listing(found or table.names)} may "
                    f"hold {name}. Give the generation by source, or map the name with {option('columns')}."
                )
            columns[name] = found[0]
    return read_frame(path, _FEED_IN, options=options.model_copy(update={"columns": columns}))
