"""The worked values of NSSL's report and the RVP10 guide, and the places where they are wrong."""

import math

import pytest

from polbench import calibration as cal
from polbench.procedures.moments.formulas import fm_width_m_s
from polbench.procedures.receiver.sweep import DETECTION_SNR_DB

PRINTED_K_DB = 10 * math.log10(5.21e9)
WSR_88D = {"wavelength_cm": 11.1, "beamwidth_deg": 0.94, "pulse_us": 1.57}


def db(ratio):
    return 10 * math.log10(ratio)


@pytest.mark.parametrize(
    ("if_mhz", "aliases_mhz"), [(57.549, [50.377, 86.352]), (63.304, [44.622, 80.597])]
)
def test_alias_windows_are_not_at_the_printed_50_45_mhz(if_mhz, aliases_mhz):
    assert cal.alias_frequencies_mhz(if_mhz, 35.9752, 43, 87) == pytest.approx(
        aliases_mhz, abs=5e-4
    )


def test_an_alias_5_db_down_widens_the_noise_bandwidth_and_gives_noise_a_zdr():
    wider_mhz = 0.83 * (1 + 10**-0.5)
    assert wider_mhz == pytest.approx(1.09, abs=0.005)
    assert cal.zdr_noise_bias_db(-90 - db(wider_mhz), -90 - db(0.83)) == pytest.approx(
        1.2, abs=0.01
    )


@pytest.mark.parametrize(
    ("generator_dbm", "noise_dbm"), [(-83.7, -113.0), (-79.9, -109.2), (-84, -113.3), (-81, -110.3)]
)
def test_3_db_method(generator_dbm, noise_dbm):
    losses = {"cable_db": 8.66, "coupler_db": 21.3, "antenna_loss_db": 0.65}
    assert cal.noise_by_3_db_method(generator_dbm, **losses) == pytest.approx(noise_dbm, abs=0.05)


def test_the_ends_of_the_dynamic_range_give_94_and_110_db_not_93_and_109():
    noise_dbm = -85 - DETECTION_SNR_DB
    assert cal.subtract_noise(noise_dbm + 1, noise_dbm) == pytest.approx(-85)
    lowest_dbm = noise_dbm - db(math.sqrt(25_600))
    assert lowest_dbm == pytest.approx(-101, abs=0.2)
    assert (9 - -85, 9 - lowest_dbm) == pytest.approx((94, 110), abs=0.2)


@pytest.mark.parametrize(
    ("power_kw", "noise_dbm", "at_1_km", "at_50_km"),
    [(160, -109, -33.9, 0.1), (164, -110, -35.0, -1.0), (323, -109, -36.9, -2.9)],
)
def test_dbz0(power_kw, noise_dbm, at_1_km, at_50_km):
    assert cal.dbz0(PRINTED_K_DB, power_kw, noise_dbm) == pytest.approx(at_1_km, abs=0.05)
    assert cal.dbz0(PRINTED_K_DB, power_kw, noise_dbm, range_km=50) == pytest.approx(
        at_50_km, abs=0.05
    )


def test_the_radar_constant_is_0_08_db_under_the_printed_one():
    assert db(2.82e4) == pytest.approx(44.5, abs=0.005)
    constant_db = cal.radar_constant_db(antenna_gain_db=db(2.82e4), loss_db=db(1.7), **WSR_88D)
    assert 10 ** (constant_db / 10) == pytest.approx(5.11e9, abs=0.005e9)
    assert PRINTED_K_DB - constant_db == pytest.approx(0.08, abs=0.005)


def test_the_radar_constant_agrees_with_ncars_for_s_pol():
    constant_db = cal.radar_constant_db(
        wavelength_cm=10.5505,
        antenna_gain_db=44.95,
        beamwidth_deg=0.92,
        pulse_us=1.5,
        loss_db=1.16 + 0.37,
    )
    assert cal.dbz0(constant_db, 10 ** (84.58 / 10 - 6), -114.783) == pytest.approx(
        -43.998, abs=0.01
    )


def test_zdr_bias_by_test_signal_is_0_40_not_the_printed_0_48():
    receive = cal.zdr_receive_bias_db(-0.33, splitter_db=db(1.02), couplers_db=db(1.03))
    transmit = cal.zdr_transmit_bias_db(160, 164)
    assert (receive, transmit, receive + transmit) == pytest.approx(
        (-0.29, -0.11, -0.40), abs=0.006
    )


def test_flipped_cables_give_0_285_not_the_printed_0_27():
    gain_db, bandwidth_db = cal.flipped_cables(2.04, 2.61)
    assert (gain_db, bandwidth_db) == pytest.approx((-0.285, 2.325))
    assert gain_db + cal.zdr_transmit_bias_db(160, 164) == pytest.approx(-0.39, abs=0.005)


def test_noise_adds_to_each_power_so_4_db_at_an_snr_of_15_reads_0_197_low():
    assert cal.zdr_noise_bias_db(15, 11) == pytest.approx(-0.197, abs=5e-4)
    h_dbm, v_dbm = db(10**1.5 + 1), db(10**1.1 + 1)
    assert cal.subtract_noise(h_dbm, 0) - cal.subtract_noise(v_dbm, 0) == pytest.approx(4)
    assert math.isnan(cal.subtract_noise(-80, -80))


def test_transmit_phase():
    assert cal.transmit_phase_deg(42.8, 19) == pytest.approx(23.8)
    assert cal.transmit_phase_deg(-170, 30) == pytest.approx(160)


@pytest.mark.parametrize(
    "selection",
    "1h:hh 1h:vh 1h:hh+vh 1v:vv 1v:hv 1v:vv+hv 2:hh 2:vv 2:hh+vv 3:hh 3:vv 3:hh+vv "  # noqa: SIM905
    "4:hh 4:vh 4:vv 4:hv 4:hh+vv 4:hv+vh".split(),
)
def test_each_weight_cancels_its_channels_gains_if_xdr_is_v_over_h(selection):
    receive, transmit = {"h": 2.0, "v": 3.0}, {"h": 5.0, "v": 7.0}
    calibrated = 3.0 * 7.0 if selection.startswith("1v") else 2.0 * 5.0
    weights = cal.channel_weights(selection, xdr_db=db(3 / 2), gdr_db=db(21 / 10))
    assert "+".join(weights) == selection.partition(":")[2]
    for name, weight in weights.items():
        assert weight * receive[name[0]] * transmit[name[1]] == pytest.approx(calibrated)


@pytest.mark.parametrize(
    ("deviation_hz", "width_m_s"),
    [(26.29, 0.500), (52.57, 1.001), (105.15, 2.017), (210.29, 4.171)],
)
def test_width_of_sine_fm(deviation_hz, width_m_s):
    assert fm_width_m_s(deviation_hz, 2 * 1180 / 64, 5.38, 1180) == pytest.approx(
        width_m_s, abs=6e-4
    )


def test_nonsense_is_refused_by_name():
    with pytest.raises(ValueError, match="power_kw"):
        cal.dbz0(97, 0, -110)
    with pytest.raises(ValueError, match="not a selection"):
        cal.channel_weights("1v:hh", xdr_db=0, gdr_db=0)
