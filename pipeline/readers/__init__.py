"""Users' files, as downloaded, turned into regular UTC series in the project's units."""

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
