"""The acceptance plan's steps as a plain PyVISA script would take them: set, sleep, read.

It waits as LROSE's TsCalAuto does. In its favour, it reads each calibration level once, proves
nothing about the bench, judges nothing and writes no report.
"""

import time

import pyvisa

from polbench.procedures.catalog import PROCEDURES
from polbench.procedures.moments.formulas import doppler_offset_hz

WAIT_S = 1.5
IF_HZ = 60e6
WAVELENGTH_CM = 5.38
PRF_HZ, SAMPLES, RAYS = 1180, 64, 8
PAIRS = (("h", "v"), ("v", "h"))


def defaults(name):
    return PROCEDURES[name].settings()


class PlainScript:
    def __init__(self, resources):
        manager = pyvisa.ResourceManager("@py")
        options = {"read_termination": "\n", "write_termination": "\n", "timeout": 200_000}
        self.to = {role: manager.open_resource(name, **options) for role, name in resources.items()}
        self.steps = 0

    def run(self):
        """Returns the number of steps."""
        for role in ("burst", "h", "v"):
            self.to[role].write(f"*RST;:VOLT:UNIT DBM;:FREQ {IF_HZ};:VOLT -10;:OUTP ON")
        self.to["processor"].write(f"PROC:PRF {PRF_HZ};SAMP {SAMPLES};WIND RECT")
        for channel in "hv":
            self.mode(channel)
            self.step(channel, "OUTP ON", "z_dbz", defaults("coherency").rays)
        self.to["processor"].write("PROC:FILT 0")
        self.calibrate()
        zeroing = defaults("phase-zeroing")
        for time_s in (zeroing.acquire_s, zeroing.verify_s):
            self.step("h", "VOLT -40", "phase_h_deg", round(time_s * PRF_HZ / SAMPLES))
        for channel, other in PAIRS:
            self.sweeps(channel, other)
        for role in ("burst", "h", "v"):
            self.to[role].query("OUTP OFF;*OPC?")
        return self.steps

    def calibrate(self):
        for channel, cables in (("h", "METER,PROCESSOR"), ("v", "PROCESSOR,METER")):
            self.to[channel].query("OUTP OFF;*OPC?")
            self.to["panel"].query(f"CABL {cables};*OPC?")
            self.to["meter"].query("SENS:AVER:COUN 8;:CAL:ZERO:AUTO ONCE;*OPC?")
            for level_dbm in defaults("z-linearity").levels_dbm:
                self.set(channel, f"VOLT {level_dbm};:OUTP ON")
                float(self.to["meter"].query("READ?"))
        self.to["panel"].query("CABL PROCESSOR,PROCESSOR;*OPC?")

    def sweeps(self, channel, other):
        self.mode(channel)
        for level_dbm in defaults("z-linearity").levels_dbm:
            self.step(channel, f"VOLT {level_dbm}", "z_dbz")
        self.to[other].write("VOLT 0")
        for level_dbm in defaults("ldr-steps").levels_dbm:
            self.step(channel, f"VOLT {level_dbm}", "ldr_db")
        for velocity_m_s in defaults("velocity").velocities_m_s:
            frequency_hz = IF_HZ + doppler_offset_hz(velocity_m_s, WAVELENGTH_CM)
            self.step(channel, f"FREQ {frequency_hz}", "velocity_m_s")
        self.mode("sim")
        for offset_hz in defaults("rhohv-offset").offsets_hz:
            self.step(channel, f"FREQ {IF_HZ + offset_hz}", "rhohv")
        self.to[channel].write(f"FREQ {IF_HZ}")
        self.to[other].write("VOLT -10")
        for level_dbm in defaults("zdr-ramp").levels_dbm:
            self.step(channel, f"VOLT {level_dbm}", "zdr_db")
        phidp = defaults("phidp-sweep")
        for phase_deg in [*phidp.fine_deg, *phidp.coarse_deg]:
            self.step(channel, f"PHAS {phase_deg}", "phidp_deg")

    def mode(self, mode):
        self.to["processor"].write(f"PROC:MODE {mode.upper()}")

    def set(self, role, command):
        self.to[role].write(command)
        time.sleep(WAIT_S)
        self.steps += 1

    def step(self, role, command, moment, rays=RAYS):
        self.set(role, command)
        query = f'FETC:RAYS? {rays},"{moment}"'
        values = self.to["processor"].query_binary_values(query, "d", is_big_endian=True)
        assert len(values) == rays
