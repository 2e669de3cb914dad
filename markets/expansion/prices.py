"""Fuel and CO2 prices on a recombining tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from typing import Self

import numpy as np
from pydantic import Field

from markets.expansion.tree import Tree
from micromodels.errors import InputError
from micromodels.parameters import Parameters
from micromodels.timeseries import Floats

CO2 = "co2"
Prices = Mapping[str, float]
"""EUR per MWh of heat by fuel, and EUR per tonne under ``CO2``."""

_MOST_NODES = 125


class Uncertainty(Parameters):
    """Each uncertain price moves between its levels, independently of the others.

    Attributes:
        known_years: For so many years, each price is the mean of its levels.
        persistence: The chance that a price keeps its level. Otherwise it draws one anew, all equally likely.
    """

    known_years: int = Field(default=2, ge=0)
    persistence: float = Field(default=0.5, ge=0, le=1)


@dataclass(frozen=True)
class PriceTree:
    """The prices that each year may have.

    Attributes:
        tree: The chances of moving from each node to those of the next year.
        nodes: By year and node, EUR per MWh of heat by fuel, and EUR per tonne under ``co2``.
    """

    tree: Tree
    nodes: Sequence[Sequence[Prices]]

    def expected(self, year: int) -> Prices:
        """The mean prices of the year with that number."""
        nodes, chance = self.nodes[year], self.tree.probabilities[year]
        return {name: float(chance @ [node[name] for node in nodes]) for name in nodes[0]}

    @classmethod
    def of(cls, levels: Mapping[str, Floats], uncertainty: Uncertainty) -> Self:
        """A tree whose nodes are one level of each price.

        Args:
            levels: For each fuel and for ``co2``, its prices as years by levels.
            uncertainty: How prices move between their levels.

        Raises:
            InputError: The levels combine to more than 125 nodes a year.
        """
        counts = [table.shape[1] for table in levels.values()]
        if np.prod(counts) > _MOST_NODES:
            raise InputError(
                f"The levels combine to {np.prod(counts):,} nodes a year, and {_MOST_NODES} is the most. "
                "Give fewer prices more than one level."
            )
        keep = uncertainty.persistence
        moves = reduce(np.kron, [keep * np.eye(count) + (1 - keep) / count for count in counts])
        transitions, nodes = [], []
        for year, rows in enumerate(zip(*levels.values(), strict=True)):
            known = year < uncertainty.known_years
            choices = [[row.mean()] if known else row for row in rows]
            nodes.append([dict(zip(levels, map(float, node), strict=True)) for node in product(*choices)])
            first_draw = np.full((1, len(nodes[-1])), 1 / len(nodes[-1]))
            transitions.append(moves if year > uncertainty.known_years else first_draw)
        return cls(Tree(transitions), nodes)
