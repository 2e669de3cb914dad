"""A linear programme over time, collected as the arrays that HiGHS takes."""

from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from micromodels.household.window import COST_SCALE, Flags, Steps
from micromodels.timeseries import Floats

Numbers = Floats | float


@dataclass(frozen=True)
class Linear:
    """For each step t: constant[t] + the sum over the terms of factors[t] x[columns[t]]."""

    terms: tuple[tuple[Steps, Numbers], ...] = ()
    constant: Numbers = 0.0

    def __add__(self, other: "Linear | Numbers") -> "Linear":
        if isinstance(other, Linear):
            return Linear(self.terms + other.terms, self.constant + other.constant)
        return Linear(self.terms, self.constant + other)

    def __mul__(self, factor: Numbers) -> "Linear":
        return Linear(tuple((columns, each * factor) for columns, each in self.terms), self.constant * factor)

    def __sub__(self, other: "Linear | Numbers") -> "Linear":
        return self + other * -1.0

    def before(self, initial: float) -> "Linear":
        """The value one step earlier, for a sum of variables with constant factors."""
        later = np.ones(len(self.terms[0][0]))
        later[0] = 0.0
        terms = tuple((columns - 1 + (later == 0), each * later) for columns, each in self.terms)
        return Linear(terms, initial * (1 - later))

    def value(self, x: Floats) -> Floats:
        return np.asarray(sum((each * x[columns] for columns, each in self.terms), self.constant))

    def at(self, chosen: Flags) -> "Linear":
        """Only the chosen steps."""
        terms = tuple((columns[chosen], _picked(each, chosen)) for columns, each in self.terms)
        return Linear(terms, _picked(self.constant, chosen))


def _picked(values: Numbers, chosen: Flags) -> Numbers:
    return values[chosen] if isinstance(values, np.ndarray) else values


class Choice(NamedTuple):
    """In each step, one of two expressions must be zero or less. The other may then reach its maximum."""

    one: Linear
    one_max: Numbers
    other: Linear
    other_max: Numbers
    tempting: Flags | bool = False
    """Steps in which both at once would pay."""
    may_rest: bool = False
    """Whether a plan remains if ``one`` is held at zero, which is not certain for ``other``."""

    def hull(self) -> Linear:
        """one / one_max + other / other_max - 1, times both maxima. No allowed plan has it above zero."""
        return self.one * self.other_max + self.other * self.one_max - self.one_max * self.other_max


class Matrices:
    """Columns and rows in named blocks. The names let one window start from the basis of the last."""

    def __init__(self, steps: int) -> None:
        self.steps, self.width, self.height = steps, 0, 0
        self.columns: dict[str, slice] = {}
        self.rows: dict[str, slice] = {}
        self._column_data: list[Floats] = []
        self._row_data: list[Floats] = []
        self._entries: list[tuple[Steps, Steps, Numbers]] = []

    def variable(
        self, name: str, low: Numbers, high: Numbers, eur: Numbers = 0.0, size: int | None = None
    ) -> Linear:
        """One column for each step, unless ``size`` says otherwise."""
        first, self.width = self.width, self.width + (self.steps if size is None else size)
        self.columns[name] = slice(first, self.width)
        self._column_data.append(_table(self.width - first, eur * COST_SCALE, low, high))
        return Linear(((np.arange(first, self.width), 1.0),))

    def flow(self, name: str, most: Numbers, eur: Numbers = 0.0) -> Linear:
        """A variable from zero up, which is left out if it can never be used."""
        return self.variable(name, 0.0, most, eur) if np.any(most) else Linear((), np.zeros(self.steps))

    def require(self, name: str, low: Numbers, linear: Linear, high: Numbers) -> None:
        if linear.terms:
            rows = self._new_rows(
                name, len(linear.terms[0][0]), low - linear.constant, high - linear.constant
            )
            self._entries += [(rows, columns, factors) for columns, factors in linear.terms]

    def require_sums(self, name: str, stops: Steps, summed: Linear, single: Linear, total: Floats) -> None:
        """For the steps up to each stop: the sum of ``summed``, plus its ``single``, is ``total``."""
        rows = self._new_rows(name, len(stops), total, total)
        by_step = np.repeat(rows, np.diff(stops, prepend=0))
        self._entries += [(by_step, *term) for term in summed.terms] + [
            (rows, *term) for term in single.terms
        ]

    def _new_rows(self, name: str, count: int, low: Numbers, high: Numbers) -> Steps:
        first, self.height = self.height, self.height + count
        self.rows[name] = slice(first, self.height)
        self._row_data.append(_table(count, low, high))
        return np.arange(first, self.height)

    def copy(self) -> "Matrices":
        twin = Matrices(self.steps)
        vars(twin).update(
            {name: x.copy() if isinstance(x, dict | list) else x for name, x in vars(self).items()}
        )
        return twin

    def hand_to(self, highs: highspy.Highs, first_binary: int | None = None) -> None:
        """The columns from ``first_binary`` on are whole numbers."""
        rows, columns = (np.concatenate([entry[part] for entry in self._entries]) for part in (0, 1))
        factors = np.concatenate([_table(len(where), each)[0] for where, _, each in self._entries])
        matrix = sparse.csc_array((factors, (rows, columns)), shape=(self.height, self.width))
        matrix.eliminate_zeros()
        whole: NDArray[np.int32] = np.zeros(self.width, np.int32)
        whole[self.width if first_binary is None else first_binary :] = 1
        (cost, low, high), (row_low, row_high) = np.hstack(self._column_data), np.hstack(self._row_data)
        shape = self.width, self.height, matrix.nnz, int(highspy.MatrixFormat.kColwise), 1, 0.0
        entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        highs.passModel(*shape, cost, low, high, row_low, row_high, *entries, whole)


def add_ceilings(highs: highspy.Highs, linear: Linear) -> None:
    """Add ``linear <= 0`` to a model that HiGHS holds, which keeps its basis."""
    count = len(linear.terms[0][0])
    where = np.tile(np.arange(count), len(linear.terms)), np.concatenate([each for each, _ in linear.terms])
    rows = sparse.csr_array((_table(count, *(factors for _, factors in linear.terms)).ravel(), where))
    starts, columns = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
    low, high = _table(count, -np.inf, -linear.constant)
    highs.addRows(count, low, high, rows.nnz, starts, columns, rows.data)


def _table(size: int, *rows: Numbers) -> Floats:
    table = np.empty((len(rows), size))
    for row, values in zip(table, rows, strict=True):
        row[:] = values
    return table
