"""Consistent policy packages by cross-impact balance (Weimer-Jehle 2006, as cited in the En4U report)."""

from math import prod

import numpy as np
import pandas as pd

from micromodels.errors import InputError
from micromodels.timeseries import Floats

_MOST_PACKAGES = 10**7
_PACKAGES_AT_ONCE = 50_000
_SCORES = ("consistency", "total_impact")


def consistent_packages(impacts: pd.DataFrame, tolerance: float = 0) -> pd.DataFrame:
    """The packages, of one option per policy, in which no policy has a better supported option.

        balance(o)   = Σ over the chosen options c of impact(c, o)
        consistency  = min over the policies of balance(chosen option) − max balance(other option)
        total_impact = Σ over the chosen options of their balance

    Args:
        impacts: How much the row promotes (above 0) or hinders the column, both named `policy: option`.
            Blanks are 0.
        tolerance: How far below 0 the consistency may be.

    Returns:
        A column for each policy with its option, `consistency` and `total_impact`. The highest total impact
            comes first.

    Raises:
        InputError: The rows and columns are misnamed or differ, a cell is no number, a policy has an impact
            on itself, there is nothing to choose, or there are over ten million packages.
    """
    options, matrix = _checked(impacts)
    rows = {policy: np.flatnonzero(options["policy"] == policy) for policy in options["policy"].unique()}
    counts = [len(own) for own in rows.values()]
    if (total := prod(counts)) > _MOST_PACKAGES:
        raise InputError(
            f"{total:,} packages are over the limit of {_MOST_PACKAGES:,}. Drop or merge options."
        )
    found = []
    for first in range(0, total, _PACKAGES_AT_ONCE):
        picks = np.unravel_index(np.arange(first, min(first + _PACKAGES_AT_ONCE, total)), counts)
        chosen = np.column_stack([own[pick] for own, pick in zip(rows.values(), picks, strict=True)])
        scores = _scores(matrix, chosen, list(rows.values()))
        kept = scores["consistency"].to_numpy() >= -tolerance
        named = pd.DataFrame(options["option"].to_numpy()[chosen[kept]], columns=list(rows))
        found.append(named.join(scores[kept].reset_index(drop=True)))
    return pd.concat(found).sort_values(list(_SCORES[::-1]), ascending=False, ignore_index=True)


def _scores(matrix: Floats, chosen: np.ndarray, policies: list[np.ndarray]) -> pd.DataFrame:
    active = np.zeros((len(chosen), len(matrix)))
    np.put_along_axis(active, chosen, 1, axis=1)
    balances = active @ matrix
    own, others = np.take_along_axis(balances, chosen, axis=1), np.where(active, -np.inf, balances)
    rivals = np.column_stack([others[:, options].max(axis=1) for options in policies])
    return pd.DataFrame(dict(zip(_SCORES, ((own - rivals).min(axis=1), own.sum(axis=1)), strict=True))).round(
        9
    )


def _checked(impacts: pd.DataFrame) -> tuple[pd.DataFrame, Floats]:
    """The rows' ``policy`` and ``option``, and the matrix with its columns in the order of the rows."""
    options, matrix = _options(impacts.index), impacts.iloc[:, _column_order(impacts)]
    numbers = matrix.fillna(0).apply(pd.to_numeric, errors="coerce").to_numpy(np.float64)
    policies = options["policy"].to_numpy()
    problems = {
        "Give a number, or leave it empty": ~np.isfinite(numbers),
        "A policy has no impact on itself, so leave it empty": (policies[:, None] == policies)
        & (numbers != 0),
    }
    for remedy, cells in problems.items():
        for row, column in np.argwhere(cells):
            place = f"'{matrix.index[row]}' on '{matrix.columns[column]}'"
            raise InputError(f"The impact of {place} is {matrix.iloc[row, column]}. {remedy}.")
    if options["policy"].nunique() < 2 or not options["policy"].duplicated().any():
        raise InputError("The matrix needs at least two policies, and one with two or more options.")
    if taken := set(policies) & set(_SCORES):
        raise InputError(f"'{taken.pop()}' is the name of a score. Rename that policy.")
    return options, numbers


def _options(labels: pd.Index) -> pd.DataFrame:
    """A policy is spelt as where it first appears."""
    parts = [[" ".join(part.split()) for part in str(label).partition(":")[::2]] for label in labels]
    for label, part in zip(labels, parts, strict=True):
        if not all(part):
            raise InputError(
                f"Name each row and column 'policy: option', such as 'CO2 price: high'; found '{label}'."
            )
    options = pd.DataFrame(parts, columns=["policy", "option"])
    return options.assign(
        policy=options["policy"].groupby(options["policy"].str.casefold()).transform("first")
    )


def _column_order(impacts: pd.DataFrame) -> np.ndarray:
    rows, columns = (
        pd.Index([f"{policy}: {option}".casefold() for policy, option in _options(labels).to_numpy()])
        for labels in (impacts.index, impacts.columns)
    )
    odd = [*rows[rows.duplicated()], *columns[columns.duplicated()], *rows.symmetric_difference(columns)]
    if odd:
        raise InputError(f"'{odd[0]}' must name exactly one row and one column.")
    return columns.get_indexer(rows)
