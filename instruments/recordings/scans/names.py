"""What the formats and their writers call each moment, and the radar."""

from collections.abc import Collection, Iterable

# In order of preference. A ZDR that was corrected for attenuation is left out on purpose.
_ALIASES = {
    "z_dbz": "DBZH DBZ reflectivity reflectivity_horizontal REF DBZHC DZ",
    "z_uncorrected_dbz": "DBTH TH DBT total_power total_power_horizontal unfiltered_reflectivity "
    "reflectivity_hh_clut uncorrected_reflectivity",
    "z_v_dbz": "DBZV reflectivity_v reflectivity_vv reflectivity_vertical DBZVC DB_DBZV16 DB_DBZV8",
    "z_uncorrected_v_dbz": "DBTV TV total_power_v total_power_vertical DB_DBTV16 DB_DBTV8",
    "zdr_db": "ZDR differential_reflectivity UZDR ZDRM uncorrected_differential_reflectivity",
    "phidp_deg": "PHIDP differential_phase UPHIDP uncorrected_differential_phase PHI PSIDP",
    "rhohv": "RHOHV cross_correlation_ratio cross_correlation_ratio_hv copol_correlation_coeff "
    "URHOHV uncorrected_cross_correlation_ratio RHO",
    "snr_db": "SNRH SNR SNRHC signal_to_noise_ratio signal_to_noise_ratio_copolar_h DB_SNR8 "
    "signal_noise_ratio_h USNRHC",
    "velocity_m_s": "VRADH VRAD VEL velocity mean_doppler_velocity VRADV",
    "width_m_s": "WRADH WRAD WIDTH spectrum_width spectral_width WRADV",
    "ldr_db": "LDR linear_depolarization_ratio linear_depolarization_ratio_h DB_LDRH2 DB_LDRH "
    "DB_LDRV2 DB_LDRV",
}
MOMENTS = tuple(_ALIASES)
_NO_NAME = ("none", "unknown", "undefined")


def radar_name(*given: object) -> str:
    """The first that is a name. Radars that shared a stand-in would be taken for one."""
    names = (str(name).strip() for name in given)
    return next((n for n in names if n.strip("0") and n.lower() not in _NO_NAME), "")


def choose(present: Iterable[str], wanted: Collection[str]) -> dict[str, str]:
    """The file's name for each wanted moment that it has."""
    spelt = {name.lower(): name for name in present}
    found = {
        moment: [spelt[alias] for alias in _ALIASES[moment].lower().split() if alias in spelt]
        for moment in wanted
    }
    return {moment: names[0] for moment, names in found.items() if names}
