"""Writing results so that a file is either whole or absent, and reading them back."""

import errno
import json
import os
import re
import stat
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from micromodels.errors import InputError

FORMAT_VERSION = 1
_METADATA_KEY = b"hausflex"
_ROWS_PER_GROUP = 10_000
_CSV_ROWS_AT_ONCE = 2**17
_FLOAT_FORMAT = "%.10g"
_FORMULA_START = r"^(?=[=+\-@\t\r])"
_REMEDIES = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), "Make room on the disk, and run it again."),
    **dict.fromkeys((errno.EACCES, errno.EPERM), "Close it in other programs, or name another place."),
}


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A draft to write to, which replaces ``path`` only if the block succeeds."""
    check_writable(path)
    if _is_stream(path):
        yield path
        return
    target = path.resolve() if path.is_symlink() else path
    draft = target.with_name(f".{target.stem}.{os.getpid()}.draft{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _remove_stale_drafts(target)
        yield draft
        draft.replace(target)
    except OSError as error:
        if error.errno not in _REMEDIES:
            raise
        raise InputError(
            f"{path} was not written: {os.strerror(error.errno)}. {_REMEDIES[error.errno]}"
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def check_writable(path: Path) -> None:
    """Refuse a place that a result must not take. A command asks before its work, to lose none."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file to write.")
    if path.exists() and not path.stat().st_mode & stat.S_IWUSR:
        raise InputError(f"{path} is read-only. Make it writable, or name another file.")
    if not _is_stream(path):
        check_folder(path.parent)


def _is_stream(path: Path) -> bool:
    """Such as /dev/null, which is written to and must never be replaced."""
    return path.is_char_device() or path.is_fifo()


def check_folder(folder: Path) -> None:
    """Refuse a folder that can be neither used nor made."""
    nearest = next((place for place in (folder, *folder.parents) if place.exists()), folder)
    if nearest.is_file():
        raise InputError(f"{nearest} is a file. Name a folder to write to.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"The folder {nearest.absolute()} is read-only. Name another place to write to.")


def _remove_stale_drafts(path: Path) -> None:
    """Those that a killed process left of this file, and its drafts of those drafts."""
    name = re.compile(rf"\.+{re.escape(path.stem)}(?:\.(\d{{1,9}})\.draft)+{re.escape(path.suffix)}")
    for draft in path.parent.glob(".*.draft*"):
        if (found := name.fullmatch(draft.name)) and not psutil.pid_exists(int(found[1])):
            with suppress(OSError):  # another user's, or just removed
                draft.unlink()


def write_text(text: str, path: Path) -> None:
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8")


def write_json(content: Mapping[str, Any], path: Path) -> None:
    write_text(json.dumps(content, indent=2, allow_nan=False, ensure_ascii=False) + "\n", path)


def write_csv(data: pd.DataFrame | pd.Series, path: Path) -> None:
    """A time index becomes the first column, ``time``, in ISO 8601 and UTC. Other indexes are dropped."""
    frame = pd.DataFrame(data).rename(columns=lambda name: _as_text(pd.Series([str(name)])).iloc[0])
    for name in frame.select_dtypes(exclude=["number", "bool", "datetime", "datetimetz"]):
        frame[name] = _as_text(frame[name])
    with atomic(path) as draft:
        if _is_series_of_numbers(frame) and draft.suffix.lower() in ("", ".csv", ".txt"):  # pandas packs .gz
            _write_numbers(frame, draft)
            return
        if isinstance(frame.index, pd.DatetimeIndex):
            frame.insert(0, "time", np.datetime_as_string(frame.index.values, unit="s", timezone="UTC"))
        frame.to_csv(draft, index=False, float_format=_FLOAT_FORMAT)


def _is_series_of_numbers(frame: pd.DataFrame) -> bool:
    timed = isinstance(frame.index, pd.DatetimeIndex) and not frame.index.hasnans
    return timed and all(isinstance(dtype, np.dtype) and dtype.kind in "fiub" for dtype in frame.dtypes)


def _write_numbers(frame: pd.DataFrame, path: Path) -> None:
    """The bytes that pandas would write, many times faster and a slice of rows at a time."""
    with path.open("wb") as file:
        file.write(pd.DataFrame(columns=["time", *frame.columns]).to_csv(index=False).encode())
        for start in range(0, len(frame), _CSV_ROWS_AT_ONCE):
            rows = frame.iloc[start : start + _CSV_ROWS_AT_ONCE]
            stamps = pa.array(rows.index.values.astype("datetime64[s]")).cast(pa.string())
            stamps = pc.binary_join_element_wise(pc.binary_replace_slice(stamps, 10, 11, "T"), "Z", "")
            cells = (_spelled(column.to_numpy()) for _, column in rows.items())
            lines = pc.binary_join_element_wise(stamps, *cells, ",")
            text = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), os.linesep)
            file.writelines([text[0].as_buffer(), os.linesep.encode()])


def _spelled(values: np.ndarray) -> pa.Array:
    """Each distinct value is formatted once. Their bits tell them apart, since -0 equals 0."""
    codes, bits = pd.factorize(values.view(f"u{values.itemsize}"))
    distinct = bits.view(values.dtype).tolist()
    form = _FLOAT_FORMAT if values.dtype.kind == "f" else "%s"
    text = (f"{form}," * len(distinct) % tuple(distinct)).replace("nan", "")
    return pc.split_pattern(text, ",").values.take(codes)


def _as_text(names: pd.Series) -> pd.Series:
    """Keep a spreadsheet from running a name as a formula."""
    return names.astype("string[python]").str.replace(_FORMULA_START, "'", regex=True)


def write_result(frame: pd.DataFrame, path: Path, **notes: Any) -> None:
    """Parquet, with the format version and ``notes`` in its metadata."""
    with atomic(path) as draft:
        pq.write_table(_stamped(pa.Table.from_pandas(frame), notes), draft)


def _stamped(table: pa.Table, notes: Mapping[str, Any]) -> pa.Table:
    ours = json.dumps({"format_version": FORMAT_VERSION, **notes})
    return table.replace_schema_metadata({**table.schema.metadata, _METADATA_KEY: ours})


@contextmanager
def result_rows(path: Path) -> Iterator[Callable[[pd.DataFrame], None]]:
    """A function that appends rows to a result. Only one row group is in memory at a time."""
    with atomic(path) as draft, ExitStack() as open_files:
        groups = _RowGroups(lambda schema: open_files.enter_context(pq.ParquetWriter(draft, schema)))
        yield groups.append
        groups.flush()


class _RowGroups:
    def __init__(self, open_writer: Callable[[pa.Schema], pq.ParquetWriter]) -> None:
        self._open_writer = open_writer
        self._writer: pq.ParquetWriter | None = None
        self._waiting: list[pd.DataFrame] = []

    def append(self, rows: pd.DataFrame) -> None:
        self._waiting.append(rows)
        if sum(map(len, self._waiting)) >= _ROWS_PER_GROUP:
            self.flush()

    def flush(self) -> None:
        if self._waiting:
            table = _stamped(pa.Table.from_pandas(pd.concat(self._waiting), preserve_index=False), {})
            self._writer = self._writer or self._open_writer(table.schema)
            self._writer.write_table(table.cast(self._writer.schema))
            self._waiting.clear()


def read_result(path: Path) -> pd.DataFrame:
    """The frame that ``write_result`` stored, with its notes in ``attrs``."""
    with _opened(path) as (file, notes):
        table = file.read()
    frame = table.to_pandas()
    frame.attrs = notes
    return frame


def read_means(path: Path, by: Sequence[str]) -> pd.DataFrame:
    """The columns ``by``, with the means of a result's numbers. It is read one row group at a time."""
    sums = pd.DataFrame()
    with _opened(path) as (file, _):
        for group in range(file.num_row_groups):
            rows = file.read_row_group(group).to_pandas().set_index(list(by)).select_dtypes("number")
            rows = rows.assign(_count=1)
            sums = pd.concat([sums, rows] if group else [rows]).groupby(list(by), sort=False).sum()
    return sums.div(sums.pop("_count"), axis=0).reset_index()


@contextmanager
def _opened(path: Path) -> Iterator[tuple[pq.ParquetFile, dict[Any, Any]]]:
    if not path.is_file():
        raise InputError(f"{path} is missing. Run `dvc repro` in the study folder first.")
    try:
        with pq.ParquetFile(path) as file:
            notes = json.loads(file.schema_arrow.metadata[_METADATA_KEY])
            if notes.pop("format_version") > FORMAT_VERSION:
                raise InputError(f"{path} was written by a newer hausflex. Upgrade to read it.")
            yield file, notes
    except (pa.ArrowException, OSError, KeyError, TypeError) as error:
        raise InputError(
            f"{path} is damaged or no hausflex result. `dvc checkout -f` restores it."
        ) from error
