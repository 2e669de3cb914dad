"""A house as a network of thermal resistances and capacities."""

from typing import Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from micromodels.errors import InputError
from micromodels.parameters import Parameters

# Assumptions per m2 of heated floor. docs/models/heat-pump.md compares them with Sperber et al. (2020).
INDOOR_KWH_PER_M2K = 0.012  # air, furniture and light partitions
ENVELOPE_KWH_PER_M2K = 0.090  # masonry
SURFACE_KW_PER_M2K = 0.025  # between the room and the masonry
SCREED_KWH_PER_M2K = 0.030  # 6 cm of cement screed
FLOOR_KW_PER_M2K = 0.009  # between the screed and the room
WINDOW_SHARE = 0.2  # of transmission, which bypasses the masonry

# Assumptions that follow the standard of insulation, interpolated over the heat loss per m2.
LOSS_W_PER_M2K = (1.0, 2.0, 4.0)
APERTURE_M2_PER_M2 = (0.012, 0.020, 0.030)
DESIGN_FLOW_C = (35.0, 50.0, 60.0)
HEATING_LIMIT_C = (13.0, 15.0, 15.0)


class Building(Parameters):
    """A house as RC values, with the nodes i (indoor), e (envelope), h (heated floor) and a (ambient air).

    Some values are assumed by the standard of insulation, and interpolated over the heat loss per m² of
    floor:

        heat loss, W/K per m²    1 or less   2       4 or more
        design_flow_c            35          50      60
        heating_limit_c          13          15      15
        ai_m2 per m²             0.012       0.020   0.030       (only in `buildings`)

    Attributes:
        area_m2: The heated floor.
        ai_m2: The solar aperture, which is the gain per unit of irradiance on a vertical south face.
        ci_kwh_per_k: The heat capacity of air, furniture and light partitions.
        ce_kwh_per_k: That of the envelope.
        rie_k_per_kw: The resistance between room and envelope.
        rea_k_per_kw: That between the envelope and the outside.
        ria_k_per_kw: That of the direct path to the outside. None leaves it out, which makes a 2R2C network.
        ch_kwh_per_k: The heat capacity of a heated floor. By default 30 Wh/K per m².
        rih_k_per_kw: The resistance between that floor and the room. By default that of 9 W/K per m².
        heating_limit_c: The mean outdoor temperature above which the house is not heated. By default from the
            table above.
        design_flow_c: The flow temperature on the design day. By default from the table above. A heated floor
            then needs 30 °C plus `rih_k_per_kw` times the design load, if that is less.
        gains_w_per_m2: The heat of occupants and appliances, after TABULA. Default 3.

    Raises:
        ValidationError: A field is missing, unknown or out of range.
    """

    area_m2: PositiveFloat
    ai_m2: NonNegativeFloat
    ci_kwh_per_k: PositiveFloat
    ce_kwh_per_k: PositiveFloat
    rie_k_per_kw: PositiveFloat
    rea_k_per_kw: PositiveFloat
    ria_k_per_kw: PositiveFloat | None = None
    ch_kwh_per_k: PositiveFloat | None = None
    rih_k_per_kw: PositiveFloat | None = None
    heating_limit_c: float | None = None
    design_flow_c: float | None = Field(default=None, ge=25, le=90)
    gains_w_per_m2: NonNegativeFloat = 3.0

    @classmethod
    def from_heat_transfer(
        cls, area_m2: float, transmission_w_per_m2k: float, ventilation_w_per_m2k: float, loss_factor: float
    ) -> Self:
        """The network whose steady heat loss is H = loss_factor (transmission + ventilation) area."""
        direct = loss_factor * (ventilation_w_per_m2k + WINDOW_SHARE * transmission_w_per_m2k) / 1e3
        opaque = loss_factor * (1 - WINDOW_SHARE) * transmission_w_per_m2k / 1e3
        if not (area_m2 > 0 and direct > 0 and 0 < opaque < SURFACE_KW_PER_M2K):
            raise InputError(
                "area and heat transfer must be positive, and the heat transfer given per m2 of floor "
                "(about 0.3 to 5 W/m2K)"
            )
        return cls(
            area_m2=area_m2,
            ai_m2=area_m2 * float(np.interp(1e3 * (direct + opaque), LOSS_W_PER_M2K, APERTURE_M2_PER_M2)),
            ci_kwh_per_k=area_m2 * INDOOR_KWH_PER_M2K,
            ce_kwh_per_k=area_m2 * ENVELOPE_KWH_PER_M2K,
            rie_k_per_kw=1 / (area_m2 * SURFACE_KW_PER_M2K),
            rea_k_per_kw=(1 / opaque - 1 / SURFACE_KW_PER_M2K) / area_m2,
            ria_k_per_kw=1 / (area_m2 * direct),
        )

    @property
    def direct_loss_kw_per_k(self) -> float:
        """1 / Ria."""
        return 1 / self.ria_k_per_kw if self.ria_k_per_kw else 0.0

    @property
    def heat_loss_kw_per_k(self) -> float:
        """H = 1 / Ria + 1 / (Rie + Rea)."""
        return self.direct_loss_kw_per_k + 1 / (self.rie_k_per_kw + self.rea_k_per_kw)


def floor_capacity_kwh_per_k(building: Building) -> float:
    """Ch."""
    return building.ch_kwh_per_k or building.area_m2 * SCREED_KWH_PER_M2K


def floor_resistance_k_per_kw(building: Building) -> float:
    """Rih."""
    return building.rih_k_per_kw or 1 / (building.area_m2 * FLOOR_KW_PER_M2K)


def heating_limit_c(building: Building) -> float:
    """The mean outdoor temperature above which the house is not heated."""
    given = building.heating_limit_c
    return _by_insulation(building, HEATING_LIMIT_C) if given is None else given


def radiator_flow_c(building: Building) -> float:
    """The flow temperature that radiators need on the design day."""
    return building.design_flow_c or _by_insulation(building, DESIGN_FLOW_C)


def _by_insulation(building: Building, values: tuple[float, ...]) -> float:
    return float(np.interp(1e3 * building.heat_loss_kw_per_k / building.area_m2, LOSS_W_PER_M2K, values))
