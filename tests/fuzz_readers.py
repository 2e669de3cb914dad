"""Coverage-guided fuzzing of the readers: any input must give a result or an InputError.

    pip install atheris
    python -m tests.fuzz_readers WORK_FOLDER SECONDS [FILES_TO_START_FROM ...]

The first byte of an input picks the reader, the second its options. Each distinct fault is saved in
WORK_FOLDER/findings, and the run carries on. With 0 seconds, the findings are only tried again.
"""

import random
import re
import resource
import signal
import sys
import traceback
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["pipeline.readers"]):
    from pipeline import readers

from micromodels.errors import InputError
from tests.readers import test_random_input, weather_samples
from tests.readers.samples import sky

MOST_CPU_SECONDS, MOST_BYTES, MOST_INPUT_BYTES = 10, 3 * 2**30, 8192
FRAME = ["load_kw", "pv_kw", "price_eur_per_kwh", "sell_eur_per_kwh", "driving_kwh", "grid_limit_kw"]
READERS = {
    "prices": readers.read_prices,
    "weather": lambda path, options: readers.read_weather(path, options, (50, 10)),
    "load": readers.read_load,
    "hot water": readers.read_hot_water,
    "frame": lambda path, options: readers.read_frame(path, [], FRAME, options),
    "table": readers.read_table,
    "trips": readers.read_trips,
}
OPTIONS = [
    {},
    {"unit": "kWh"},
    {"unit": "kWh", "cumulative": True},
    {"unit": "EUR/MWh"},
    {"unit": "J/cm2"},
    {"timezone": "Europe/Berlin", "stamps": "end"},
    {"stamps": "instant", "max_gap_hours": 100},
    {"year": 2024, "row_minutes": 15, "unit": "W"},
    {"decimal": ",", "date_order": "mdy"},
]
WORDS = b"0 -1 -999 65535 inf 1e29 -1e29 1e-300 unavailable - 24:00 +02:00 DST [kWh] 1.8.0 9999-12-31".split()


class TooSlow(BaseException):
    """Passes every handler of the readers."""


def too_slow(*_):
    raise TooSlow


def seeds(files):
    day = sky(days=1)
    yield from test_random_input.seeds()
    for layout in (weather_samples.pvgis_epw, weather_samples.pvgis_tilted):
        yield "weather", layout(day).encode()
    yield "weather", weather_samples.dwd_station(day.iloc[10:13]).encode()
    for file in files:
        content = Path(file).read_bytes()
        short = content if content[:1] in b"[{" else b"".join(content.splitlines(keepends=True)[:50])
        yield from ((kind, short) for kind in ("prices", "weather", "load", "frame"))


def mutated(data, most_bytes, seed):
    """Mostly edits of whole rows, columns and cells, which get further than those of single bytes."""
    rng = random.Random(seed)
    head, rows = data[:2], [re.split(rb"([,;\t])", line) for line in data[2:].split(b"\n")]
    start, end = sorted(rng.randrange(len(rows) + 1) for _ in range(2))
    other = rng.choice(rows)
    place, word = 2 * rng.randrange(len(other) // 2 + 1), rng.choice([b"", *WORDS, *other[::2]])
    match rng.randrange(8):
        case 0 | 1:
            return atheris.Mutate(data, most_bytes)
        case 2:
            head = rng.choice([rng.randbytes(2), head[:1] + rng.randbytes(1)])
        case 3:
            rows = rows[: rng.choice([start, 2, 3, 4])] + rng.choice([rows[end:], rows[-2:], []])
        case 4:
            rows[start:end] = rng.choice([rows[start:end] * 2, rows[start:end][::-1], rows[start:end:2]])
        case _:
            for row in rng.choice([rows[start : start + 1], rows[start:end], rows[start:], rows[1:]]):
                row[place : place + 1] = [word] if place < len(row) else []
    return (head + b"\n".join(map(b"".join, rows)))[:most_bytes]


def try_input(data, folder, seen):
    if len(data) < 2:
        return
    (folder / "input").write_bytes(data[2:])
    read = list(READERS.values())[data[0] % len(READERS)]
    try:
        signal.setitimer(signal.ITIMER_PROF, MOST_CPU_SECONDS)
        read(folder / "input", readers.ReadOptions(**OPTIONS[data[1] % len(OPTIONS)]))
    except InputError:
        pass
    except (Exception, TooSlow) as error:
        place = [at for at in traceback.extract_tb(error.__traceback__) if "pipeline" in at.filename][-1]
        name = f"{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
        if name not in seen:
            seen.add(name)
            (folder / "findings" / name).write_bytes(data)
            print(f"FINDING {name}: {str(error)[:200]}", flush=True)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def main(folder, seconds, *files):
    folder, seen = Path(folder), set()
    for name in ("corpus", "findings"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGPROF, too_slow)
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    if not int(seconds):
        for finding in sorted((folder / "findings").iterdir()):
            try_input(finding.read_bytes(), folder, seen)
        sys.exit(bool(seen))
    for number, (kind, content) in enumerate(seeds(files)):
        (folder / "corpus" / f"seed{number}").write_bytes(bytes([list(READERS).index(kind), 0]) + content)
    (folder / "words").write_bytes(b"".join(b'"%s"\n' % word for word in WORDS))
    flags = {
        "max_total_time": seconds,
        "max_len": MOST_INPUT_BYTES,
        "dict": folder / "words",
        "len_control": 0,
    }
    flags |= {"rss_limit_mb": 0, "print_final_stats": 1, "artifact_prefix": f"{folder}/"}
    arguments = [sys.argv[0], str(folder / "corpus"), *(f"-{key}={value}" for key, value in flags.items())]
    atheris.Setup(arguments, lambda data: try_input(data, folder, seen), custom_mutator=mutated)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
