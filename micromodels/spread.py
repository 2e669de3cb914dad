"""A setting that differs from household to household."""

from bisect import bisect_right
from contextlib import suppress
from itertools import accumulate
from typing import Any, Self

import numpy as np
from pydantic import AfterValidator, Field, NonNegativeFloat, model_validator

from micromodels.parameters import Parameters


class Spread(Parameters):
    """A distribution. A plain number gives every household that value.

    With ``shares``, only the ``values`` themselves occur. Otherwise they are points of a continuous
    distribution, at ``percentiles`` or else evenly from 0 to 100, so two values span a uniform one.
    """

    values: tuple[float, ...] = Field(min_length=1)
    shares: tuple[NonNegativeFloat, ...] | None = None
    percentiles: tuple[float, ...] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_a_number(cls, given: Any) -> Any:
        if isinstance(given, dict | Spread):
            return given
        if isinstance(given, list | tuple):
            raise ValueError(
                "write {values: [...]} for all between them, or add shares: [...] for those alone"
            )
        with suppress(TypeError, ValueError):
            if not isinstance(given, bool):
                return {"values": [float(given)]}
        raise ValueError("give one number for all households, or {values: [...]} for a distribution")

    @model_validator(mode="after")
    def _is_a_distribution(self) -> Self:
        if self.shares is not None and self.percentiles is not None:
            raise ValueError("give either shares or percentiles")
        for name, given in (("shares", self.shares), ("percentiles", self.percentiles)):
            if given is not None and len(given) != len(self.values):
                raise ValueError(f"{name} needs one number for each of the {len(self.values)} values")
        if self.shares is not None and abs(sum(self.shares) - 1) > 1e-6:
            raise ValueError(f"shares add up to {sum(self.shares):g}, and must add up to 1")
        if self.shares is None and (np.diff(self.values) < 0).any():
            raise ValueError("values must ascend, unless they have shares")
        if (np.diff([0, *(self.percentiles or ()), 100]) < 0).any():
            raise ValueError("percentiles must ascend within 0 and 100")
        if self.percentiles and len(self.percentiles) > 1 and max(self.percentiles) <= 1:
            raise ValueError("percentiles run from 0 to 100, not to 1")
        return self

    def at(self, rank: float) -> float:
        """The value of the household that has this share of all households before it."""
        if self.shares is not None:
            return self.values[bisect_right(list(accumulate(self.shares[:-1])), rank)]
        percentiles = self.percentiles or np.linspace(0, 100, len(self.values))
        return float(np.interp(100 * rank, percentiles, self.values))


def always(value: float) -> Spread:
    return Spread(values=(value,))


def within(least: float, most: float) -> AfterValidator:
    """For ``Annotated[Spread, within(0, 1)]``."""

    def check(spread: Spread) -> Spread:
        if not least <= min(spread.values) <= max(spread.values) <= most:
            raise ValueError(f"its values must lie between {least:g} and {most:g}")
        return spread

    return AfterValidator(check)
