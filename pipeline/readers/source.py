"""From a path to a table of text cells, whatever the container and the encoding."""

import codecs
import datetime as dt
import gzip
import io
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO, Any, Self

import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from micromodels.errors import InputError
from pipeline.readers.json_tables import json_table
from pipeline.readers.layout import find_table
from pipeline.readers.messages import listing, option, warn
from pipeline.readers.options import ReadOptions, warn_of_unused
from pipeline.readers.rows import release_freed_memory
from pipeline.readers.splitting import grid_of, split_text
from pipeline.readers.table import TEXT, Table

MAX_BYTES = 10**9
"""Ten years of minute data with five values a row take about 0.4 GB."""

_MAX_LINES = 30 * 10**6
# These are read through Python objects, which take many times the memory of text.
_MAX_JSON_BYTES = 200 * 10**6
_MAX_WORKBOOK_BYTES = 400 * 10**6
_MAX_PARQUET_CELLS = 40 * 10**6
_BLOCK_BYTES = 2**20

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"%PDF": "a PDF document",
    b"\x89HDF": "a NetCDF or HDF file",
    b"CDF\x01": "a NetCDF file",
    b"CDF\x02": "a NetCDF file",
    b"GRIB": "a GRIB file",
}


class InMemory(str):
    """A name that stands for a table which is in no file."""

    content: bytes

    @classmethod
    def of(cls, frame: pd.DataFrame, name: str) -> Self:
        if isinstance(frame.index, pd.DatetimeIndex):
            zone: Any = "UTC" if frame.index.tz else "naive"
            stamps = np.datetime_as_string(frame.index.values, unit="s", timezone=zone)
            frame = frame.set_axis(pd.Index(stamps, name="time")).reset_index()
        table = cls(name)
        table.content = frame.to_csv(index=False).encode()
        return table


def load_table(path: str | Path, options: ReadOptions) -> Table:
    """The table in a file. The content tells the format; the extension plays no part."""
    if isinstance(path, InMemory):
        return _unpacked(io.BytesIO(path.content), options)
    path = Path(path)
    try:
        if not path.is_file():
            raise InputError("This is a folder, not a file." if path.is_dir() else "There is no such file.")
        _check_size(path.stat().st_size)
        with path.open("rb") as file:
            return _unpacked(file, options)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise _damaged("archive or workbook", error) from None
    except OSError as error:
        raise InputError(f"The file cannot be opened: {error.strerror}.") from None


def _check_size(size: int) -> None:
    _check_limit(size, MAX_BYTES, "GB")


def _check_limit(size: int, limit: int, unit: str, remedy: str = "Export") -> None:
    if size > limit:
        raise InputError(
            f"The data exceed the limit of {limit / (1e9 if unit == 'GB' else 1e6):g} {unit}. "
            f"{remedy} fewer columns or a shorter period."
        )


def _damaged(kind: str, error: Exception) -> InputError:
    if isinstance(error, MemoryError):
        raise error
    return InputError(f"The {kind} is damaged or cut off ({error}). Download or save it again.")


def _blocks(stream: IO[bytes] | gzip.GzipFile) -> deque[bytes]:
    """The content in pieces, so that each can be freed as soon as the next stage has taken it."""
    blocks, size = deque[bytes](), 0
    for block in iter(partial(stream.read, _BLOCK_BYTES), b""):
        _check_size(size := size + len(block))
        blocks.append(block)
    return blocks


def _unpacked(file: IO[bytes], options: ReadOptions) -> Table:
    magic = file.read(4)
    file.seek(0)
    if magic.startswith(b"\x1f\x8b"):
        return _parsed(_blocks(gzip.GzipFile(fileobj=file)), options)
    if magic != b"PK\x03\x04":
        return _parsed(_blocks(file), options)
    try:
        archive = zipfile.ZipFile(file)
        size = sum(member.file_size for member in archive.infolist())
        if "xl/workbook.xml" in archive.namelist():
            _check_limit(size, _MAX_WORKBOOK_BYTES, "MB for an unpacked workbook", "Use CSV, or export")
            return _workbook(file, options)
        _check_size(size)
        members = {name: _blocks(archive.open(name)) for name in _data_members(archive.namelist())}
    except InputError:
        raise
    except (RuntimeError, ValueError, OSError) as error:
        raise _damaged("archive", error) from None
    return _side_by_side({name: _parsed(member, options) for name, member in members.items()})


def _data_members(names: list[str]) -> list[str]:
    names = [name for name in names if not name.startswith("__MACOSX")]
    for suffixes in ((".epw",), (".csv",), (".json", ".dat", ".txt", ".parquet")):
        if found := [name for name in names if name.lower().endswith(suffixes)]:
            return found
    raise InputError(f"The archive holds no table, only {listing(names)}. Save the data as CSV or xlsx.")


def _side_by_side(tables: dict[str, Table]) -> Table:
    """One table from an archive's members; ERA5 comes as one file for each group of variables."""
    first, *others = tables.values()
    for other in others:
        new = [name for name in other.cells if name not in first.cells]
        if new and all("MESS_DATUM" in table.names for table in (first, other)):  # of a DWD station
            rows = other.cells.drop_duplicates("MESS_DATUM").set_index("MESS_DATUM")[new]
            first = replace(first, cells=first.cells.join(rows, on="MESS_DATUM", how="inner").sort_index())
            continue
        if not new or not other.cells.iloc[:, 0].equals(first.cells.iloc[:, 0]):
            raise InputError(f"The archive holds several tables: {listing(tables)}. Unpack it and name one.")
        first = replace(first, cells=first.cells.join(other.cells[new]))
    return first


def _parsed(blocks: deque[bytes], options: ReadOptions) -> Table:
    warn_of_unused(options, ["sheet"])
    head = blocks[0] if blocks else b""
    if head.startswith(b"PAR1"):
        return _parquet(b"".join(blocks))
    for magic, kind in _UNREADABLE.items():
        if head.startswith(magic):
            raise InputError(f"This is {kind}. Save the data as CSV, xlsx or Parquet.")
    size = sum(map(len, blocks))
    text = _text(blocks, options.encoding or _marked_encoding(head))
    start = "".join(block[:2000] for block in islice(text, 2))[:2000].lstrip()
    if start.startswith("<"):
        raise InputError("This is a web page or XML, perhaps of a failed download. Export the data as CSV.")
    if re.match(r'(\{|\[\s*[\[{"\]]|\[\s*[-\d.]+\s*[,\]])', start):
        _check_limit(size, _MAX_JSON_BYTES, "MB for JSON", "Use CSV, or export")
        return json_table("".join(_drained(text)))
    if size > _MAX_LINES:
        _check_limit(
            sum(block.count("\n") or block.count("\r") for block in text), _MAX_LINES, "million lines"
        )
    table = find_table(*split_text(_drained(text)))
    release_freed_memory()
    return table


def _drained(blocks: deque[Any]) -> Iterator[Any]:
    while blocks:
        yield blocks.popleft()


def _marked_encoding(head: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    if encoding is None and head[:200].count(0) > len(head[:200]) / 3:
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return encoding


def _text(blocks: deque[bytes], encoding: str | None) -> deque[str]:
    """Blocks of whole lines, without byte order marks and the fences of a Markdown code block."""
    text, before = deque[str](), ""
    for block in _whole_lines(_with_code_page(_decoded(blocks, encoding))):
        block = block.replace("\ufeff", "")
        if "`" in block:
            block = block if text else re.sub(r"\A\s*```\w*", "", block, count=1)
            block = (before + block).replace("\n```", "\n")[len(before) :]
        text.append(block)
        before = block[-1:]
    return text


def _decoded(blocks: deque[bytes], encoding: str | None) -> deque[str]:
    """Text by the stated or marked encoding, else UTF-8."""
    if encoding and codecs.lookup(encoding).name in ("utf-16", "utf-32") and blocks:
        mark = "".encode(encoding)  # without one, only decoding in one piece assumes the machine's byte order
        blocks[0] = blocks[0] if blocks[0].startswith((mark, mark[::-1])) else mark + blocks[0]
    errors = "strict" if encoding else "surrogateescape"
    try:
        text = deque(codecs.iterdecode(_drained(blocks), encoding or "utf-8", errors))
    except UnicodeError:
        text = None
    if text is None or any("\0" in block for block in text):
        raise InputError(
            f"This is not text in {encoding or 'a common encoding'}, nor xlsx or Parquet. "
            f"If it is text, set {option('encoding')}."
        )
    return text


def _with_code_page(text: deque[str]) -> Iterator[str]:
    """Read the bytes that were not UTF-8 in the Western Windows code page."""
    stray = {byte for block in text if not block.isascii() for byte in re.findall("[\udc80-\udcff]", block)}
    letters = {ord(byte): bytes([ord(byte) - 0xDC00]).decode("cp1252", "replace") for byte in stray}
    if odd := set(letters.values()) - set("äöüÄÖÜßé€°²³µ§Ø–„“”’\u00a0"):
        warn(
            f"The text was read as cp1252, which gives {listing(sorted(odd), 5)}. "
            f"If that is wrong, set {option('encoding')}."
        )
    return (block.translate(letters) if letters else block for block in _drained(text))


def _whole_lines(blocks: Iterable[str]) -> Iterator[str]:
    """The same text, cut only after line breaks."""
    waiting: list[str] = []
    for block in blocks:
        if end := block.rfind("\n") + 1 or block.rstrip("\r\ufeff").rfind("\r") + 1:
            yield "".join([*waiting, block[:end]])
            waiting.clear()
        waiting.append(block[end:])
    yield "".join(waiting)


def _parquet(data: bytes) -> Table:
    try:
        _check_limit(
            _parquet_cells(data), _MAX_PARQUET_CELLS, "million cells for Parquet", "Use CSV, or export"
        )
        frame = pd.read_parquet(io.BytesIO(data))
        if not isinstance(frame.index, pd.RangeIndex):
            frame = frame.reset_index()
        cells = frame.astype(TEXT).fillna("").rename(columns=str)
    except InputError:
        raise
    except Exception as error:  # pyarrow and pandas raise many kinds for a damaged file
        raise _damaged("Parquet file", error) from None
    return Table(cells.set_axis(range(1, len(cells) + 1)), decimal=".")


def _parquet_cells(data: bytes) -> int:
    try:
        shape = pq.read_metadata(io.BytesIO(data))
    except (ValueError, OSError):  # reading the file will name the damage
        return 0
    return int(shape.num_rows * shape.num_columns)


def _workbook(file: IO[bytes], options: ReadOptions) -> Table:
    warn_of_unused(options, ["encoding"])
    rows = _chosen_sheet(_sheets(file), options.sheet)
    typed_comma = any(isinstance(v, str) and re.fullmatch(r"-?[\d.]+,\d+", v) for row in rows for v in row)
    decimal = "," if typed_comma else "."
    cells = [[_cell_text(value, decimal) for value in row] for row in rows]
    if not any(any(row[1:]) for row in cells):  # a CSV file that Excel opened into one column
        return find_table(*split_text(["\n".join(row[0] if row else "" for row in cells)]))
    return find_table(grid_of(enumerate(cells, 1)), decimal)


def _sheets(file: IO[bytes]) -> dict[str, list[tuple[Any, ...]]]:
    import openpyxl

    file.seek(0)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(file.read()), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some exporters state them wrongly
            return {sheet.title: list(sheet.values) for sheet in book.worksheets}
    except Exception as error:  # openpyxl raises many kinds for a damaged file
        raise _damaged("workbook", error) from None


def _chosen_sheet(sheets: dict[str, list[tuple[Any, ...]]], name: str | None) -> list[tuple[Any, ...]]:
    """The named sheet, or the only one that is more than a page of notes."""
    if name is not None:
        found = [rows for title, rows in sheets.items() if title.casefold() == name.casefold()]
    else:
        sizes = [sum(v is not None for row in rows for v in row) for rows in sheets.values()]
        found = [rows for rows, size in zip(sheets.values(), sizes, strict=True) if 4 * size >= max(sizes)]
    if len(found) != 1:
        raise InputError(f"The workbook has the sheets {listing(sheets)}. Name one with {option('sheet')}.")
    return found[0]


def _cell_text(value: Any, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    if isinstance(value, dt.timedelta):  # 24:00
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else unicodedata.normalize("NFKC", str(value))
