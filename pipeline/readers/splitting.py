"""From text to a grid of cells, indexed by line number."""

import csv
import io
import re
import unicodedata
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from micromodels.errors import InputError
from pipeline.readers.messages import warn
from pipeline.readers.rows import without
from pipeline.readers.table import TEXT

HEAD_LINES = 300
"""How many lines are looked at to find the separator and the header."""

_MAX_COLUMNS = 2000
_LIKE_LINES = 25
_Row = tuple[int, list[str]]


def split_text(text: Iterable[str]) -> tuple[pd.DataFrame, str | None]:
    """The grid, and the decimal mark that the separator suggests, from text that is cut after line breaks."""
    blocks = _normalised(text)
    head = [line[:5000] for line in islice(io.StringIO(_start(blocks)), HEAD_LINES) if line.strip()]
    if len(head) > 1 and all(re.fullmatch(r'"([^"]|"")*[,;]([^"]|"")*"\s*', line) for line in head):
        blocks = deque(_unwrapped(blocks))
        head = _start(blocks).split("\n", HEAD_LINES)[:HEAD_LINES]
    separator = _separator([line.strip("\n") for line in head])
    end = "\n".join(list(blocks)[-3:])[-10_000:]
    blocks[-1] = blocks[-1].removesuffix(_cut_line(end, separator))
    return _joined(list(_grids(blocks, separator))), None if separator == ";" else "."


def grid_of(rows: Iterable[_Row]) -> pd.DataFrame:
    """Numbered rows of any length as a frame of trimmed text, less the empty ones."""
    numbered = dict(rows)
    return _grid(pa.array(numbered.values(), pa.list_(pa.large_string())), pd.Index(list(numbered)))


def _normalised(text: Iterable[str]) -> deque[str]:
    """Blocks that give the text when joined by line feeds."""
    blocks = deque[str]()
    for block in text:
        if blocks:
            blocks[-1] = blocks[-1].removesuffix("\n")
        block = unicodedata.normalize("NFKC", block)
        blocks.append(block.replace("\r\n", "\n").replace("\r", "\n") if "\r" in block else block)
    return blocks


def _start(blocks: deque[str]) -> str:
    return "\n".join(islice(blocks, 5))[:1_000_000]


def _unwrapped(blocks: deque[str]) -> Iterator[str]:
    """The text of a file in which each line was saved as one cell."""
    line = 1
    while blocks:
        lines = blocks.popleft().split("\n")
        yield "\n".join("".join(cells) for _, cells in _rows(lines, line, "\t", blocks))
        line += len(lines)


def _grids(blocks: deque[str], separator: str) -> Iterator[pd.DataFrame]:
    """A grid for each block, which is used up."""
    line = 1
    while blocks:
        block = blocks.popleft()
        if (fields := _plain_fields(block, separator)) is not None:
            yield _grid(fields, pd.RangeIndex(line, line + len(fields)))
            line += len(fields)
        else:
            lines = block.split("\n")
            yield grid_of(_rows(lines, line, separator, blocks))
            line += len(lines)


def _plain_fields(block: str, separator: str) -> pa.ListArray | None:
    """The fields of each line, if every separator separates and quotes only enclose whole fields."""
    if separator == " ":
        return None
    if '"' in block:
        mark = rf"\x{{{ord(separator):x}}}"
        field = rf'(?:"[^"\n{mark}]*"|[^"\n{mark}]*)'
        if not pc.match_substring_regex(block, rf"^{field}(?:[\n{mark}]{field})*$").as_py():
            return None
    lines = pc.split_pattern(pa.array([block.replace('"', "")], pa.large_string()), "\n").flatten()
    too_long = pc.max(pc.binary_length(lines)).as_py() >= csv.field_size_limit()
    return None if too_long else pc.split_pattern(lines, separator)


def _grid(fields: pa.ListArray, lines: pd.Index) -> pd.DataFrame:
    offsets = fields.offsets.to_numpy()
    widths = np.diff(offsets)
    if widths.max(initial=0) > _MAX_COLUMNS:
        raise InputError(f"A line has over {_MAX_COLUMNS} fields. Time must run down the rows.")
    cells = pa.concat_arrays([pc.utf8_trim_whitespace(fields.flatten()), pa.array([""], pa.large_string())])
    ends = np.append(0, np.cumsum(pc.binary_length(cells).to_numpy()))
    places = (
        np.where(place < widths, offsets[:-1] + place, len(cells) - 1)
        for place in range(widths.max(initial=0))
    )
    grid = pd.DataFrame({n: pd.array(cells.take(at), TEXT) for n, at in enumerate(places)}, lines, copy=False)
    return without(grid, ends[offsets[1:]] == ends[offsets[:-1]])


def _joined(grids: list[pd.DataFrame]) -> pd.DataFrame:
    """The grids below each other. The columns that narrower ones lack share one array of empty cells."""
    blank = pd.array([""] * max(map(len, grids)), TEXT)
    width = max(grid.shape[1] for grid in grids)
    padded = ({n: grid[n].array if n in grid else blank[: len(grid)] for n in range(width)} for grid in grids)
    return pd.concat(
        pd.DataFrame(cells, grid.index, copy=False) for cells, grid in zip(padded, grids, strict=True)
    )


def _separator(lines: list[str]) -> str:
    """The first of tab, semicolon, bar and comma that most lines of data have."""
    if lines and (stated := re.fullmatch(r'"?sep=([^"])"?[,;\s]*', lines[0], re.IGNORECASE)):
        return stated[1]
    if any(line.strip() == "***" for line in lines):  # ends the header of a DWD test reference year
        return " "
    bare = [re.sub(r'"[^"]*"', "q0", line) for line in lines if not line.lstrip('"').startswith("#")]
    bare = [re.sub(r"\b[A-Z]{3}\|", "", line) for line in bare]  # ENTSO-E's areas, such as BZN|DE-LU
    data = [line for line in bare if re.search(r"\d", line)] or bare
    counts = {mark: sum(mark in line for line in data) for mark in "\t;|,"}
    counts[" "] = sum(bool(re.fullmatch(r"\s*[-+.:\dTZe]+( +[-+.:\dTZe]+)+\s*", line)) for line in data)
    if not any(counts.values()) or _one_column(data):
        return ";"
    return next(mark for mark, count in counts.items() if count > 0.6 * max(counts.values()))


def _one_column(lines: list[str]) -> bool:
    """Whether lines such as ``0,25`` are numbers, and not a counter with a value."""
    numbers = [match for line in lines if (match := re.fullmatch(r"\s*(-?\d{1,18})(,\d+)?\s*", line))]
    counting = all(int(a[1]) < int(b[1]) for a, b in pairwise(numbers))
    return len(numbers) > len(lines) / 2 and not counting


def _cut_line(text: str, separator: str) -> str:
    """The last line of the end of a text, if it is incomplete."""
    *_, before, last = ["", *text.split("\n")]
    cut = last.count(separator) < before.count(separator) or last.count('"') % 2
    if cut and separator != " " and re.match(r'"?(\w{3} )?\d', last) and re.search(r"\d", before):
        warn(f"The file seems cut off. Its incomplete last line, {last[:60]!r}, was left out.")
        return last
    if _ends_within_a_number(text, separator):
        warn(f"The file may be cut off: its last line, {last[-60:]!r}, ends in a short number. Check it.")
    return ""


def _ends_within_a_number(text: str, separator: str) -> bool:
    """Whether no line break ends the text, and its last number lacks decimals that all before it have."""
    lines = text.split("\n")[-_LIKE_LINES:]
    ends = [re.fullmatch(r"-?\d+(?:[.,](\d*))?", line.split(separator)[-1].strip()) for line in lines]
    decimals = [len(end[1] or "") for end in ends if end]
    return len(decimals) == _LIKE_LINES and decimals[-1] < min(decimals[:-1])


def _rows(lines: list[str], first: int, separator: str, later: deque[str]) -> Iterator[_Row]:
    """The rows of ``lines``. A quote that is open at their end extends them by a ``later`` block."""
    if separator == " ":
        yield from enumerate((re.split(r"(?<!\d\d[-.]\d\d)\s+|\s+(?!\d+:)", x.strip()) for x in lines), first)
        return
    unquoted = (line.replace('"', "") if line.startswith("# ") else line for line in _extended(lines, later))
    reader = csv.reader((line + "\n" for line in unquoted), delimiter=separator, skipinitialspace=True)
    start = first
    try:
        for cells in reader:
            if first + reader.line_num - start > 6:
                raise InputError(f"A quotation mark in line {start} is never closed. Remove it.")
            yield start, cells
            start = first + reader.line_num
            if reader.line_num == len(lines):
                return
    except csv.Error as error:
        raise InputError(f"Line {start} is no line of a table ({error}). Check its quotes.") from None


def _extended(lines: list[str], later: deque[str]) -> Iterator[str]:
    yield from lines
    while later:
        lines += (more := later.popleft().split("\n"))
        yield from more
