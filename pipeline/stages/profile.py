"""Read one of the user's own profiles, which stands in for the generated ones of some household types."""

import pandas as pd

from micromodels.profiles import vehicle_profile
from micromodels.seeding import random_stream
from micromodels.timeseries import CLOCK_ZONE, step_hours
from pipeline import layout, readers
from pipeline.fleet.cases import STEP
from pipeline.params.cases import Profile
from pipeline.params.config import Params
from pipeline.params.validation import choose
from pipeline.readers.messages import about
from pipeline.readers.plausibility import check_home_level
from pipeline.runtime import files

_READERS = {"load": readers.read_load, "hot_water": readers.read_hot_water, "vencopy": readers.read_vencopy}


def run(params: Params, name: str) -> None:
    profile = choose("profile", name, params.profiles)
    if profile.kind == "trips":
        members = _vehicles(name, profile, params)
    else:
        series = pd.DataFrame(_READERS[profile.kind](profile.file, profile.options))
        members = [readers.resample(series, STEP) * profile.scale]
        _check_level(members[0], profile)
    table = pd.concat(frame.assign(member=number) for number, frame in enumerate(members))
    files.write_result(table, layout.profile(name), source=profile.file.name)


def _check_level(scaled: pd.DataFrame, profile: Profile) -> None:
    remedy = "If so, set the profile's option unit; a profile of many homes needs a scale."
    with about(profile.file):
        if profile.kind == "load":
            check_home_level(scaled["load_kw"], "The scaled load", remedy)
        elif profile.kind == "hot_water":
            check_home_level(scaled["hot_water_kwh"] / step_hours(scaled.index), "The scaled heat", remedy)


def _vehicles(name: str, profile: Profile, params: Params) -> list[pd.DataFrame]:
    consumption = params.ev.consumption_kwh_per_100km * profile.scale
    return [
        vehicle_profile(trips, _logged(trips), consumption, random_stream(params.seed, name, str(vehicle)))
        for vehicle, trips in readers.read_trips(profile.file, profile.options).groupby("vehicle")
    ]


def _logged(trips: pd.DataFrame) -> pd.DatetimeIndex:
    """The whole weeks that begin on the day of one vehicle's first trip and hold its last."""
    first, last = (
        stamp.tz_convert(CLOCK_ZONE) for stamp in (trips["departure"].min(), trips["arrival"].max())
    )
    weeks = (last.date() - first.date()).days // 7 + 1
    end = first.normalize() + pd.DateOffset(weeks=weeks)
    return pd.date_range(first.normalize(), end, freq=STEP, inclusive="left", name="time").tz_convert("UTC")
