"""The settings of the cross-check."""

from typing import Annotated

from pydantic import Field

from polbench.bench.config.settings import WITHIN_PLAN, Positive, Settings, Sweep, steps


class CrossCheckSettings(Settings):
    points: Annotated[int, Field(ge=8, le=200)] = 44
    points_by_hand: Annotated[int, Field(ge=8, le=200)] = 12  # the most, where a person reads
    seed: Annotated[int, Field(ge=0)] = 1
    # Any other level between these that the plan calibrates is used too.
    levels_dbm: Annotated[Sweep, WITHIN_PLAN] = steps(-40, 0, 4)
    z_tolerance_db: Positive = 0.1
    absolute_tolerance_db: Positive = 1.0
    filtered_tolerance_db: Positive = 0.5  # No filter's passband is flat to 0.1 dB.
    velocity_tolerance_m_s: Positive = 1.0
    slope_tolerance: Positive = 0.01
    width_tolerance_m_s: Positive = 0.5
    zdr_tolerance_db: Positive = 0.1
    phidp_tolerance_deg: Positive = 1.0
    unity_tolerance: Positive = 0.01
    rhohv_tolerance: Positive = 0.05
    ldr_tolerance_db: Positive = 0.5
