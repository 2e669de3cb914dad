"""Drawing distinct households from the types. A household depends only on the seed and its name."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from statistics import NormalDist

import numpy as np
import pandas as pd

from micromodels.adoption import HouseholdType
from micromodels.errors import InputError
from micromodels.heat_pump import Building
from micromodels.parameters import Parameters
from micromodels.profiles import DrivingPattern
from micromodels.seeding import even_rank, random_stream
from micromodels.timeseries import Floats
from pipeline import layout
from pipeline.params import tables
from pipeline.params.config import Params
from pipeline.params.validation import choose, suggest
from pipeline.runtime import files

# Assumed: annual use within a type is log-normal with this coefficient of variation.
_ANNUAL_USE_SPREAD = 0.2
_TRAITS = ("annual use", "building", "heat source")
# Steps of the R2 sequence (Roberts 2018), whose first points cover the unit square evenly at any length.
_EVEN_STEPS = np.array([0.7548776662466927, 0.5698402909980532])


@dataclass(frozen=True)
class Household:
    seed: int
    number: int
    kind: HouseholdType
    annual_kwh: float
    building_name: str
    building: Building
    source_rank: float
    """Uniform on [0, 1): the households of lowest rank have a ground-source pump."""
    driving: DrivingPattern
    own: Mapping[str, pd.DataFrame]
    """The user's own profiles, by the need that they describe."""

    @property
    def name(self) -> str:
        return f"{self.kind.type}-{self.number}"

    def rank(self, trait: str) -> float:
        """Where it stands in a trait among the households of its type, which cover 0 to 1 evenly."""
        return even_rank(self.seed, self.number - 1, self.kind.type, trait)

    def draw(self, settings: Parameters, key: str) -> float:
        """Its own value of a setting that is a ``Spread``."""
        spread = getattr(settings, key)
        return spread.at(self.rank(key)) if len(spread.values) > 1 else spread.values[0]


@dataclass(frozen=True)
class Population:
    seed: int
    types: Mapping[str, HouseholdType]
    buildings: Mapping[str, Building]
    stock: Mapping[str, float]
    patterns: Mapping[str, DrivingPattern]
    own: Mapping[tuple[str, str], Sequence[pd.DataFrame]] = field(default_factory=dict)
    """The user's own profiles by type and need. They are dealt out to the type's households in turn."""
    stratified: bool = False

    @classmethod
    def of(cls, params: Params) -> "Population":
        """The study's population, with the profiles that the pipeline has read and the sizes it chose."""
        population = cls.from_tables(params.seed)
        own: dict[tuple[str, str], list[pd.DataFrame]] = defaultdict(list)
        for name, profile in params.profiles.items():
            table = files.read_result(layout.profile(name))
            members = [member.drop(columns="member") for _, member in table.groupby("member")]
            for type_name in profile.types or population.types:
                own[type_name, profile.need] += members
        types = population.types if params.pv_battery.sizes else _equipped(population.types)
        return replace(population, types=types, own=dict(own), stratified=params.stratified)

    @classmethod
    def from_tables(cls, seed: int) -> "Population":
        """The types that can adopt, after a check that their buildings and driving patterns exist."""
        types = {
            kind.type: kind
            for kind in tables.household_types(layout.found(layout.HOUSEHOLD_TYPES))
            if kind.can_adopt
        }
        houses, patterns = (
            layout.found(layout.BUILDINGS),
            tables.driving_patterns(layout.found(layout.DRIVING_PATTERNS)),
        )
        population = cls(seed, types, tables.buildings(houses), tables.building_stock(houses), patterns)
        for name in types:
            try:
                population.household(name, 1)
            except InputError as error:
                raise InputError(f"{layout.HOUSEHOLD_TYPES}, type {name}: {error}") from None
        return population

    def household(self, type_name: str, number: int) -> Household:
        kind = self.types[type_name]
        use, building_rank, source_rank = (self._stratified if self.stratified else self._random)(
            type_name, number
        )
        building = self._building_at(kind, building_rank)
        driving = choose("driving pattern", kind.driving_pattern, self.patterns)
        own = {
            need: members[(number - 1) % len(members)]
            for (owner, need), members in self.own.items()
            if owner == type_name
        }
        house = building, self.buildings[building], source_rank
        return Household(self.seed, number, kind, kind.annual_kwh * use, *house, driving, own)

    def _stratified(self, type_name: str, number: int) -> tuple[float, float, float]:
        """The factor on the annual use, and the ranks of the building and of the heat source."""
        use, building, source = (even_rank(self.seed, number - 1, type_name, trait) for trait in _TRAITS)
        normal = NormalDist().inv_cdf(max(use, 1e-9))
        return float(np.exp(_ANNUAL_USE_SPREAD * (normal - _ANNUAL_USE_SPREAD / 2))), building, source

    def _random(self, type_name: str, number: int) -> tuple[float, float, float]:
        rng = random_stream(self.seed, f"{type_name}-{number}", "annual use")
        building, source = (random_stream(self.seed, type_name).random(2) + number * _EVEN_STEPS) % 1
        return rng.lognormal(-(_ANNUAL_USE_SPREAD**2) / 2, _ANNUAL_USE_SPREAD), building, source

    def find(self, name: str) -> Household:
        """The household called ``MH2-3``, or the first of the type for ``MH2``."""
        type_name, _, number = name.rpartition("-")
        if name in self.types or not number.isdecimal():
            type_name, number = name, "1"
        choose("adopting household type", type_name, self.types)
        if int(number) < 1:
            raise InputError(f"There is no household {name}. The first of its type is {type_name}-1.")
        return self.household(type_name, int(number))

    def _building_at(self, kind: HouseholdType, rank: float) -> str:
        """The building at a quantile of the type's mix, weighted by stock and ordered by heat loss."""
        mix, stock = self._mixes.get(kind.type) or self._mixes.setdefault(kind.type, self._mix(kind))
        return mix[int(np.searchsorted(stock, rank * stock[-1]))]

    @cached_property
    def _mixes(self) -> dict[str, tuple[list[str], Floats]]:
        return {}

    def _mix(self, kind: HouseholdType) -> tuple[list[str], Floats]:
        for pattern in kind.buildings:
            if not any(fnmatchcase(name, pattern) for name in self.buildings):
                raise InputError(f"No building matches '{pattern}'. {suggest(pattern, self.buildings)}")
        mix = [name for name in self.buildings if any(fnmatchcase(name, p) for p in kind.buildings)]
        mix.sort(key=lambda name: self.buildings[name].heat_loss_kw_per_k)
        return mix, np.cumsum([self.stock[name] for name in mix])


def _equipped(types: Mapping[str, HouseholdType]) -> dict[str, HouseholdType]:
    """Sizes that are not typed come from the investment stage. Heat pumps and cars do not wait for it."""
    chosen = files.read_result(layout.SYSTEM_SIZES).to_dict("index") if layout.SYSTEM_SIZES.is_file() else {}
    return {
        name: kind.model_copy(update=chosen.get(name, {}) | kind.model_dump(exclude_none=True))
        for name, kind in types.items()
    }
