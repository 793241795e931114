"""Proves the RF cables before and after each procedure that relies on them."""

import math
from collections.abc import Mapping
from dataclasses import replace

from polbench.bench.config.bench_file import CHANNELS
from polbench.bench.measurement.estimate import COVERAGE, Estimate, error_term, no_data
from polbench.bench.station.level_probes import MeterProbe
from polbench.bench.station.rf_source import RfSource, Survey
from polbench.bench.station.station import Station
from polbench.bench.station.wiring import USUAL_ARMS
from polbench.instruments.errors import BenchError
from polbench.instruments.units import wrap

_OTHER = {"h": "v", "v": "h"}
_POWERS = {"h": "power_h_dbm", "v": "power_v_dbm"}
_FLIPPED = {"rf_h": "coupler_v", "rf_v": "coupler_h"}
_SURVEY_ABOVE_DB = 15.0  # over the test level, for the meter's sake and to show a small leak
_CLEARLY_DB = 10.0
_LARGEST_IMBALANCE_DB = 20.0
_METER_AGREEMENT_DB = 0.1
_LONGER_WATCH = 5
_SLOW_DRIFT = 4  # times station.max_drift_db, for all that has happened since the survey
_LEAK_RAYS = 32
_ARMS_DRIFT_DEG = 2.0

Levels = dict[str, Estimate]


class RfGuard:
    def __init__(self, station: Station, rf: RfSource) -> None:
        self._station, self._rf = station, rf
        meter = station.probes.get("meter")
        frequency_hz = rf.receiver.frequency_mhz * 1e6
        self._meter = meter.at_rf(frequency_hz) if isinstance(meter, MeterProbe) else None
        self._limit_db = station.bench_file.station.max_drift_db
        self._latest: Levels = {}
        self.survey: Levels = {}

    def before(self) -> None:
        """Leaves the bench in its RF start state."""
        self._rf.level_may_move = False
        if self._rf._survey is None:
            self.check_signal()
            first, *later = (self._look() for _ in range(_LONGER_WATCH))
            for look in later:
                self._check_drift(first, look, 1, "within seconds")
            survey = self._survey()
            self.survey = self._look()
            self._check_drift(first, self.survey, _SLOW_DRIFT, "while its arms were moved")
            self._rf._survey = survey
        self._latest = self._look()
        self._station.start_state(rf=True)

    def after(self, failed: bool) -> None:
        # A loose cable can come back to where it was, so one look is not always enough.
        watch = failed or self._rf.level_may_move
        looks = [self._look() for _ in range(_LONGER_WATCH if watch else 1)]
        if not self._rf.level_may_move:
            for look in looks:
                self._check_drift(self._latest, look, 1, "during this procedure")
            self._check_drift(self.survey, looks[-1], _SLOW_DRIFT, "since it was measured")
            return
        # The radar may have moved the level, so only a new survey can clear the cables.
        for look in looks[1:]:
            self._check_drift(looks[0], look, 1, "within seconds")
        if failed:
            self._check_arms_again()
        self.survey = looks[-1]

    def check_signal(self) -> None:
        """The generator must raise both channels clearly, and by about as much."""
        self._station.start_state(rf=True)
        on = _values(self._read())
        self._rf.off()
        off = _values(self._read())
        self._check_both({c: on[c] if on[c] > off[c] + _CLEARLY_DB else -math.inf for c in on})

    def _survey(self) -> Survey:
        """Three moves: each arm is off its coupler once, and between those they are crossed."""
        self._rf._start(_SURVEY_ABOVE_DB)
        both, phase = self._read(), self._read_phase()
        self._rf.off()
        noise = self._read(_LEAK_RAYS)
        loss, alone = {}, {}
        loss["h"], alone["h"] = self._take_off("h", both)
        self._station.connect(_FLIPPED)
        self._rf.on()
        flipped, flipped_phase = self._read(), self._read_phase()
        loss["v"], alone["v"] = self._take_off("v", both)

        # Crossing the arms turns their own difference round, and leaves the receivers' as it is.
        imbalance = ((both["h"] - both["v"]) - (flipped["h"] - flipped["v"])) * 0.5
        turn = phase - flipped_phase
        skew = replace(turn, value=wrap(turn.value, turn.period or 360), period=None) * 0.5
        if self._meter:
            by_meter = loss["v"] - loss["h"]
            if (
                not abs((miss := by_meter - imbalance).value)
                < _METER_AGREEMENT_DB + miss.uncertainty
            ):
                raise BenchError(
                    f"The RF splitter's arms differ by {by_meter:+.2f} dB on the meter, but by "
                    f"{imbalance:+.2f} dB when crossed. {self._rf.advice(CHANNELS)}"
                )
            imbalance = by_meter
        leaks = {c: self._isolation(both[c], alone[c][c], noise[c]) for c in CHANNELS}
        return Survey(
            loss,
            imbalance,
            skew,
            {c: leak[0] for c, leak in leaks.items()},
            {c: leak[1] for c, leak in leaks.items()},
        )

    def _take_off(self, arm: str, both: Levels) -> tuple[Estimate, Levels]:
        """The arm's loss, and what the receivers get without it."""
        loss = self._measure_arm(arm)
        alone = self._read(_LEAK_RAYS)
        drop_db = {c: both[c].value - level for c, level in _values(alone).items()}
        if drop_db[_OTHER[arm]] > drop_db[arm] + _CLEARLY_DB:
            raise BenchError(
                f"H and V are swapped: the RF splitter's {arm.upper()} arm feeds the processor's "
                f"{_OTHER[arm].upper()} channel. Check both arms, and the IF cables."
            )
        if not drop_db[arm] > _CLEARLY_DB / 2:
            raise BenchError(
                f"The processor's {arm.upper()} channel still gets the test signal. Check that "
                f"the RF splitter's {arm.upper()} arm was taken off its coupler."
            )
        return loss, alone

    def _measure_arm(self, arm: str) -> Estimate:
        """Leaves the arm off its coupler, and the generator on."""
        rf, receiver = self._rf, self._rf.receiver
        rf.off()
        self._station.connect({**USUAL_ARMS, f"rf_{arm}": "meter" if self._meter else "load"})
        if not self._meter:
            rf.on()
            doubt_db = math.hypot(rf.config.accuracy_db, receiver.cable_tolerance_db)
            doubt = error_term("RF level not measured", doubt_db / COVERAGE, "rf")
            return Estimate(receiver.cable_loss_db, "dB") + doubt
        self._meter.prepare(rf._generator_dbm)
        rf.on()
        loss = Estimate(rf._generator_dbm, "dBm") - self._meter.read()
        if not abs(loss.value - receiver.cable_loss_db) <= receiver.cable_tolerance_db:
            found = f"a loss of {loss:.2f} dB" if math.isfinite(loss.value) else "no signal"
            raise BenchError(
                f"The meter finds {found} at the end of the RF splitter's {arm.upper()} arm, where "
                f"receiver.cable_loss_db is {receiver.cable_loss_db:g}. "
                + rf.advice(
                    CHANNELS if arm == "h" else [arm]
                )  # H, measured first, clears the cable.
            )
        return loss

    def _check_arms_again(self) -> None:
        first, again = self._rf.survey, self._survey()
        self._station.start_state(rf=True)
        gains = ({arm: -loss for arm, loss in s.loss.items()} for s in (first, again))
        self._check_drift(next(gains), next(gains), 1, "on the meter")
        for moved, limit, unit in (
            (again.imbalance - first.imbalance, self._limit_db, " dB"),
            (again.skew - first.skew, _ARMS_DRIFT_DEG, "°"),
        ):
            if abs(moved.value) > limit + moved.uncertainty:
                raise BenchError(
                    f"The RF splitter's H arm has moved by {moved.value:+.2f}{unit} against its V "
                    "arm since they were first crossed. Check both arms, and keep them still."
                )

    def _isolation(self, fed: Estimate, alone: Estimate, noise: Estimate) -> tuple[Estimate, bool]:
        if not self._has_powers:
            return no_data("the processor does not give each channel's power", "dB"), False
        rise = alone - noise
        # A rise within its own scatter, doubled for safety, shows only that the leak is no larger.
        least_db = max(2 * rise.uncertainty, 0.2)
        share = 1 - 10 ** (-max(rise.value, least_db) / 10)
        leak = alone + 10 * math.log10(share) + (rise - rise.value) * (1 / share - 1)
        if rise.value < least_db:
            return fed - Estimate(leak.value, leak.unit), True
        return fed - leak, False

    def _look(self) -> Levels:
        self._station.start_state(rf=True)
        levels = self._read()
        earlier = _values(self.survey)
        self._check_both(
            {
                c: level if level > earlier.get(c, -math.inf) - _LARGEST_IMBALANCE_DB else -math.inf
                for c, level in _values(levels).items()
            }
        )
        return levels

    @property
    def _has_powers(self) -> bool:
        return all(map(self._station.processor.offers, _POWERS.values()))

    def _read(self, rays: int | None = None) -> Levels:
        processor = self._station.processor
        if self._has_powers:
            read = processor.read_many(*_POWERS.values(), rays=rays)
            return {channel: read[moment] for channel, moment in _POWERS.items()}
        levels = {}
        for channel in CHANNELS:
            processor.configure(mode=channel)
            levels[channel] = processor.read("z_dbz")
        return levels

    def _read_phase(self) -> Estimate:
        self._station.processor.configure(mode="simultaneous")
        return self._station.processor.read("phidp_deg")

    def _check_both(self, levels: Mapping[str, float]) -> None:
        floor = max(levels.values()) - _LARGEST_IMBALANCE_DB
        if dark := [channel for channel in CHANNELS if not levels[channel] > floor]:
            names = " or ".join(channel.upper() for channel in dark)
            more = "receiver.frequency_mhz" if len(dark) > 1 else f"the {names} IF cable"
            raise BenchError(
                f"No RF test signal reaches the processor's {names} channel. "
                f"{self._rf.advice(dark)} Then check {more}, and the receiver's power."
            )

    def _check_drift(self, earlier: Levels, later: Levels, limits: int, when: str) -> None:
        drifts = {c: later[c] - earlier[c] for c in CHANNELS}
        limit_db = limits * self._limit_db
        if moved := [c for c, d in drifts.items() if abs(d.value) > limit_db + d.uncertainty]:
            raise BenchError(
                f"The RF test signal moved by {drifts[moved[0]]:+.2f} dB {when}, where "
                f"station.max_drift_db allows {limit_db:g}. {self._rf.advice(moved)} "
                "Let all warm up."
            )


def _values(levels: Levels) -> dict[str, float]:
    """No data is no signal."""
    return {c: -math.inf if math.isnan(e.value) else e.value for c, e in levels.items()}
