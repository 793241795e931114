"""The tables for receiver calibration: `[receiver]` and `[transmitter]`."""

from typing import Annotated

from pydantic import Field

from polbench.bench.config.settings import Settings, Sign
from polbench.bench.config.tables.instruments import Uncertainty

Loss = Annotated[float, Field(ge=0, le=100)]
Megahertz = Annotated[float, Field(ge=0.01, le=1000)]
Kilowatts = Annotated[float, Field(ge=1e-4, le=1e4)]


class ReceiverTable(Settings):
    """The receiver, and the way into it: a cable, a splitter, and an arm to each coupler."""

    frequency_mhz: Annotated[float, Field(ge=100, le=150_000)]
    cable_loss_db: Loss  # from the generator to the end of either arm
    coupler_h_db: Loss
    coupler_v_db: Loss
    antenna_loss_h_db: Loss = 0.0  # from the antenna's port to the coupler
    antenna_loss_v_db: Loss = 0.0
    test_level_dbm: Annotated[float, Field(ge=-120, le=0)] = -60.0  # at the antenna's port
    cable_tolerance_db: Annotated[float, Field(gt=0, le=10)] = 0.7
    loss_accuracy_db: Uncertainty = 0.2
    balance_accuracy_db: Uncertainty = 0.05  # of the H losses against the V losses
    phase_accuracy_deg: Uncertainty = 2.0  # of the H coupler against the V coupler
    bandwidth_mhz: Megahertz | None = None
    if_v_mhz: Megahertz | None = None
    sampling_mhz: Megahertz | None = None
    if_sign: Sign = 1  # -1 where a higher RF gives a lower IF


class TransmitterTable(Settings):
    """Peak powers are at the antenna's port."""

    power_h_kw: Kilowatts
    power_v_kw: Kilowatts
    power_alone_kw: Kilowatts | None = None  # when only H is sent
    pulse_us: Annotated[float, Field(ge=0.01, le=1000)]
    antenna_gain_db: Annotated[float, Field(ge=10, le=70)]
    beamwidth_deg: Annotated[float, Field(ge=0.05, le=30)]
    filter_loss_db: Loss = 0.0
    radome_loss_db: Loss = 0.0  # two-way
    system_phase_deg: Annotated[float, Field(ge=-360, le=360)] | None = None
    power_accuracy_db: Uncertainty = 0.2
    constant_accuracy_db: Uncertainty = 0.5
    phase_accuracy_deg: Uncertainty = 5.0
