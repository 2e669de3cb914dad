"""Users' files, as downloaded, turned into regular UTC series in the project's units.

The content tells the format. A series comes on a UTC index of interval starts named ``time``, at the file's
own step and without gaps. Errors (``micromodels.errors.InputError``) and warnings (``InputWarning``) name the
file. One line on what was read goes to the logger ``hausflex.readers`` at level ``INFO``.

    weather = resample(read_weather("site.epw").frame, "15min")
    load = lay_on(read_load("meter.csv", ReadOptions(unit="kWh")), weather.index)
"""

from pipeline.readers.frames import read_frame, read_table
from pipeline.readers.mobility import read_trips, read_vencopy
from pipeline.readers.options import ReadOptions
from pipeline.readers.resampling import lay_on, resample
from pipeline.readers.series import read_hot_water, read_load, read_prices
from pipeline.readers.weather import Weather, read_weather

__all__ = [
    "ReadOptions",
    "Weather",
    "lay_on",
    "read_frame",
    "read_hot_water",
    "read_load",
    "read_prices",
    "read_table",
    "read_trips",
    "read_vencopy",
    "read_weather",
    "resample",
]
