"""The settings that several methods share. Each is an option of the command."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from polbench.bench.config.settings import Settings

MinZ = Annotated[float, Field(description="Lowest reflectivity.")]
MaxZ = Annotated[float, Field(description="Highest reflectivity.")]
MinRhohv = Annotated[float, Field(ge=0, le=1, description="Lowest rhoHV.")]
MinSnr = Annotated[float, Field(description="Lowest SNR, where the file has it.")]
MinRange = Annotated[float, Field(ge=0, description="Nearest range.")]
MaxRange = Annotated[float, Field(gt=0, description="Farthest range.")]
MinElevation = Annotated[float, Field(ge=-90, le=90, description="Lowest elevation.")]
MaxElevation = Annotated[float, Field(ge=-90, le=180, description="Highest elevation.")]
MinHeight = Annotated[float | None, Field(description="Lowest height above the radar.")]
MaxHeight = Annotated[float | None, Field(description="Greatest height above the radar.")]
MinGates = Annotated[int, Field(ge=10, description="Decline with fewer gates.")]
MaxScatter = Annotated[float, Field(gt=0, description="Decline if the values scatter more.")]
MaxGap = Annotated[float, Field(gt=0, description="Decline if a wider sector has no data.")]
MaxUncertainty = Annotated[float, Field(gt=0, description="Decline if less certain than this.")]
RangeSpread = Annotated[float, Field(gt=0, description="Warn if ranges differ by more.")]
Expected = Annotated[float, Field(description="The value that a good radar gives.")]
Reference = Annotated[float | None, Field(description="The value to judge against, if known.")]
Tolerance = Annotated[float, Field(gt=0, description="The limit on either side of the expected.")]
Intrinsic = Annotated[
    float, Field(ge=-5, le=5, description="The target's own ZDR, seen from the side.")
]
IntrinsicDoubt = Annotated[float, Field(ge=0, le=5, description="Its uncertainty, 95 %.")]
MeltingLayer = Annotated[
    float | None,
    Field(ge=0, description="Height of its top above the radar.  [default: found from rhoHV]"),
]
Margin = Annotated[float, Field(ge=0, description="Distance kept from the melting layer.")]
Dip = Annotated[float, Field(gt=0, lt=1, description="The fall in rhoHV that marks melting.")]
Period = Annotated[
    Literal[180, 360] | None, Field(description="Where PhiDP folds.  [default: from the data]")
]


class Thresholds(Settings):
    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for name, low in self:
            high = getattr(self, "max_" + name.removeprefix("min_"), None)
            if name.startswith("min_") and None not in (low, high) and low > high:
                raise ValueError(f"{name} ({low:g}) is above max_{name[4:]} ({high:g})")
        return self


class Selection(Thresholds):
    """Which gates are precipitation. Limits are inclusive."""

    min_z_dbz: MinZ = 10.0
    max_z_dbz: MaxZ = 40.0
    min_rhohv: MinRhohv = 0.98
    min_snr_db: MinSnr = 20.0
    min_range_km: MinRange = 2.0
    max_range_km: MaxRange = 80.0
    min_elevation_deg: MinElevation = 0.0
    max_elevation_deg: MaxElevation = 95.0
    min_height_km: MinHeight = None
    max_height_km: MaxHeight = None


class ZdrSelection(Selection):
    min_gates: MinGates = 200
    max_scatter_db: MaxScatter = 1.0
    max_range_spread_db: RangeSpread = 0.2
    expected_db: Expected = 0.0
    tolerance_db: Tolerance = 0.2
