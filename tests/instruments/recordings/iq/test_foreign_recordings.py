"""Recordings as other programs write them: zeros wherever a field can be done without."""

import io
import math
import struct

import pytest

from polbench.instruments.recordings.iq import recording
from polbench.instruments.recordings.iq.parser import Parser
from polbench.instruments.recordings.iq.pulses import FormatError
from tests.instruments.recordings.iq.recordings import high_snr_code, tone
from tests.support import reference_data

# 100 Hz at 10 cm is 5 m/s towards the radar.
TONE = {"power_h_dbm": -20, "velocity_m_s": -5, "zdr_db": 3, "phidp_deg": 40, "rhohv": 1}


def packet(kind, size, fields, order="<"):
    """`fields` is by offset. A float is stored as one, and so is an integer."""
    data = bytearray(size)
    for at, value in {0: 0x77770000 + kind, 4: size, **fields}.items():
        struct.pack_into(order + ("f" if isinstance(value, float) else "i"), data, at, value)
    return bytes(data)


def parts(n, channels=2):
    samples = [tone(n, -20, 100, 40), tone(n, -23)][:channels]
    return [part for sample in samples for part in (sample.real, sample.imag)]


def high_snr(n, channels=2):
    return [high_snr_code(part / 10 ** (6 / 20)) for part in parts(n, channels)]


def pulse(n, fields=None, order="<", encoding=1, channels=2):
    """One gate, and no pulse counter unless `fields` has one."""
    scaled = [round(part / 1e-5) for part in parts(n, channels)]
    code, values = {1: ("f", parts(n, channels)), 2: ("h", scaled), 4: ("H", high_snr(n))}[encoding]
    samples = struct.pack(f"{order}{len(values)}{code}", *values)
    header = {4: 256 + len(samples), 96: 1e-3, 108: 1, 112: channels, 116: encoding, 204: 1e-5}
    return packet(0x0C, 256, header | (fields or {}), order) + samples


def radar(order="<"):
    return packet(0x02, 256, {80: 10.0}, order)


def pulses(**keys):
    return b"".join(pulse(n, **keys) for n in range(6))


def ts_records(pad, mask=""):
    info = f"fAqClkMHz=36\nfWavelengthCM=10\nfSaturationDBM=6\n{mask}"
    records = [f"rvp8PulseInfo start\n{info}rvp8PulseInfo end\n".encode()]
    for n in range(6):
        text = f"iSeqNum={n}\niPrevPRT=36000\niNumVecs=3\niVIQPerBin=2\niAz=1\n"
        header = f"rvp8PulseHdr start\n{text}rvp8PulseHdr end\n".encode()
        assert len(header) % 2
        codes = high_snr(n)
        records.append(header + pad + struct.pack("<8x2H8x2H", *codes))
    return records


def iwrf_records(order):
    counter = 56 if order == "<" else 60
    return [radar(order), *(pulse(n, {counter: n}, order, 2) for n in range(6))]


def analyse(*pieces):
    return recording.analyse(io.BytesIO(b"".join(pieces)))


def assert_tone(found, names=TONE):
    assert [found.moments[n] for n in names] == pytest.approx([TONE[n] for n in names], abs=0.02)


RECORDS = {
    "little-endian": iwrf_records("<"),
    "big-endian": iwrf_records(">"),
    **{f"padded {pad}": ts_records(pad) for pad in (b"", b"\0", b" ", b"\n")},
}
each_format = pytest.mark.parametrize("records", RECORDS.values(), ids=RECORDS)


@each_format
def test_the_least_that_a_file_can_hold(records):
    found = analyse(*records)
    assert_tone(found)
    assert found.warnings == ["it lacks a noise level, so none was subtracted"]


@each_format
def test_a_cut_at_any_byte_of_the_last_pulse(records):
    for kept in range(len(records[-1])):
        found = analyse(*records[:-1], records[-1][:kept])
        assert found.pulses == 5
        assert_tone(found)


@each_format
def test_a_pulse_that_has_lost_its_end_is_left_out(records):
    for kept in range(1, len(records[4])):
        found = analyse(*records[:4], records[4][:kept], *records[5:])
        assert found.pulses in (4, 5)  # It may leave a neighbour's padding in doubt.
        assert "damaged" in found.warnings[0]
        assert_tone(found)


@each_format
@pytest.mark.parametrize("chunk_bytes", [7, 1 << 20])
def test_garbage_between_records_is_passed_over(records, chunk_bytes, monkeypatch):
    monkeypatch.setattr(recording, "CHUNK_BYTES", chunk_bytes)
    found = analyse(*records[:3], b"ww" * 40 + b"x", records[3], bytes(999), *records[4:])
    assert found.pulses == 6
    assert_tone(found)
    assert f"damaged at byte {len(b''.join(records[:3]))}" in found.warnings[0]


def test_endless_damage_is_given_up_on():
    found = analyse(radar(), pulses(), b"\x0c\0ww\1\0\0\0" * 2000, pulses())
    assert found.pulses == 6
    assert "limit of 1000" in found.warnings[1]


@pytest.mark.parametrize("lost", [b"damage", pulse(2, {96: 2e-3}), pulse(2)[:256]], ids=range(3))
def test_with_no_counter_no_lag_spans_what_was_left_out(lost):
    assert_tone(analyse(radar(), pulse(0), pulse(1), lost, pulse(3), pulse(4)))


def test_the_first_pulse_may_have_no_time_since_the_one_before():
    assert analyse(radar(), pulse(0, {96: 0.0, 100: 1e-3}), pulse(1)).pulses == 2


def test_packed_floats_with_no_saturation_level_are_read_as_lrose_does():
    found = analyse(radar(), pulses(encoding=4))
    assert_tone(found)
    assert "+6 dBm was assumed" in found.warnings[-1]


@pytest.mark.filterwarnings("error")
def test_a_first_pulse_with_a_wild_scale_is_left_out():
    found = analyse(radar(), pulse(0, {204: 3e38}, encoding=2), pulses(encoding=2))
    assert_tone(found)
    assert "not finite" in found.warnings[0]


def test_integers_with_no_scale_are_refused():
    with pytest.raises(FormatError, match="no scale"):
        analyse(radar(), pulses(encoding=2, fields={204: -9999.0}))
    assert "no signal" in analyse(radar(), pulses(encoding=2, fields={204: 0.0})).warnings[-1]


@pytest.mark.parametrize(
    "data",
    [
        packet(0x05, 256, {56: 9}) + pulses(),
        packet(0x05, 256, {128: 3}) + pulses(),
        b"".join(pulse(n, {120: n % 2}) for n in range(6)),
    ],
    ids=["HHVV", "polarization", "flags"],
)
def test_alternation_is_refused_however_it_is_said(data):
    with pytest.raises(FormatError, match="alternates"):
        analyse(radar(), data)


def test_a_lone_v_channel_has_its_own_name_and_noise():
    noise = packet(0x08, 512, {116: -10.0, 124: -80.0})
    found = analyse(radar(), noise, packet(0x05, 256, {56: 10}), pulses(channels=1))
    assert found.moments["power_v_dbm"] == pytest.approx(-20)
    assert found.moments["width_m_s"] < 0.1
    assert math.isnan(found.moments["power_h_dbm"])


def test_ldr_takes_the_cross_polar_receivers_noise():
    noise = packet(0x08, 512, {116: -90.0, 128: -26.0103})  # half of V's power
    found = analyse(radar(), noise, packet(0x05, 256, {56: 7}), pulses())
    assert found.moments["ldr_db"] == pytest.approx(-6.01, abs=0.02)


def test_noise_for_one_channel_alone_does_not_bias_zdr():
    assert_tone(analyse(radar(), packet(0x08, 512, {116: -26.0}), pulses()))


def test_pulses_of_two_polarizations_are_not_mixed():
    modes = [packet(0x05, 256, {56: mode}) + pulses() for mode in (5, 8)]
    found = analyse(radar(), *modes)
    assert_tone(found)
    assert "6 pulses differ" in found.warnings[0]


def test_a_dbz0_or_a_gate_spacing_left_at_zero_is_not_believed():
    (read,) = Parser().feed(packet(0x08, 512, {116: -80.0, 124: -80.0}) + pulse(0))
    assert math.isnan(read.setup.dbz0_dbz[0])
    assert math.isnan(analyse(*ts_records(b"", "fRangeMaskRes=0\niRangeMask=7\n")).range_km)


@pytest.mark.parametrize(
    ("name", "pulses"), [("plain", 256), ("hybrid", 256), ("firstprt", 255), ("vary", 256)]
)
def test_odd_headers_do_not_change_a_tone(name, pulses):
    with reference_data(f"../cases/iq/{name}.ts").open("rb") as file:
        found = recording.analyse(file)
    values = found.prf_hz, found.moments["velocity_m_s"], found.moments["power_h_dbm"]
    assert values == pytest.approx((1199.9, 5.29, -32.0), abs=0.05)
    assert found.pulses == pulses
