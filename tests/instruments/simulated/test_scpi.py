"""SCPI syntax as IEEE 488.2 has it, and the quirks that the drivers must get round."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from polbench.instruments.simulated import rack
from polbench.instruments.simulated.clock import VirtualClock
from polbench.instruments.simulated.dialects import parser
from polbench.instruments.simulated.faults.catalog import Faults
from polbench.instruments.simulated.physics.world import World
from polbench.instruments.simulated.profiles import PROFILES

MODELS = {name: m for models in rack.SENSORS.values() for name, m in models.items()}


def device(name):
    world = World(PROFILES["sidpol"], Faults(), VirtualClock(), 0)
    return MODELS[name](world) if name in MODELS else rack.GENERATORS[name](world, {1: "h"})


def replies(name, *lines):
    instrument = device(name)
    return [reply.decode().strip() for line in lines if (reply := instrument.execute(line))]


@pytest.mark.parametrize(
    "line",
    [
        "FREQ 6E7",
        "frequency 60 MHz",
        ":SOURce:FREQ +60000000.",
        "sour:freq\t.06GHZ\r",
        "*CLS;FREQ 60000 khz;",
        "FM:DEV 10;STAT OFF;:FREQ 6e+07",
    ],
)
def test_every_legal_spelling_is_understood(line):
    expected = ['+6.0000000000000E+07;+0,"No error"']
    assert replies("agilent-33250a", line, "FREQ?;:SYST:ERR?") == expected


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("FREQU 1", -113),
        ("FM:DEV 10;FREQ 1", -113),
        ("FREQ", -109),
        ("FREQ 1,2", -108),
        ("FREQ abc", -104),
        ("FREQ 1E999", -123),
        ("FREQ 1 V", -131),
        ("OUTP MAYBE", -224),
        ("FREQ 81E6", -222),
        ("OUTP:LOAD INF;:VOLT:UNIT DBM", -221),
    ],
)
def test_each_mistake_has_its_code(line, code):
    assert int(replies("agilent-33250a", line, "SYST:ERR?")[0].partition(",")[0]) == code


def test_the_error_queue_overflows_at_twenty():
    entries = replies("agilent-33250a", *["X"] * 25, *["SYST:ERR?"] * 21)
    assert [entry[:4] for entry in entries] == ["-113"] * 19 + ["-350", '+0,"']


def test_separators_inside_quotes_are_text():
    ((header, (first, second)),) = parser.split_line('a:b "x;""y"",z", 2')
    assert (header, parser.parse_string(first), second) == ("A:B", 'x;"y",z', "2")


@pytest.mark.parametrize(
    ("name", "lines", "expected"),
    [
        ("agilent-33250a", ["APPL:SIN 6E7,-10 DBM,0", "OUTP?"], "1"),
        ("agilent-33250a", ["OUTP:LOAD INF", "VOLT?"], "+2.0000000000000E-01"),
        ("keysight-33600a", ["SOUR2:FREQ 61E6", "SOUR2:VOLT? MAX"], "+4.0000000000000E+00"),
        ("tektronix-afg", ["SOUR1:PHAS:ADJ 90DEG", "SOUR1:PHAS:ADJ?"], "1.5707963268E+00"),
        ("tektronix-afg", ["OUTP1:LOAD 50", "SYST:ERR?"], '-113,"Undefined header"'),
        ("rigol-dg4000", ["SOUR1:FREQ 60000004", "SOUR1:FREQ?"], "6.000000E+07"),
        ("rigol-dg4000", ["SOUR1:PHAS -30", "SOUR1:PHAS?"], "0.000000E+00"),
        ("rigol-dg4000", ["OUTP1?;OUTP2?"], "OFF"),
        ("rohde-fsv", ["FORM?;:FREQ:SPAN?"], "ASC,0;7000000000"),
        ("hp-856x", ["*IDN?", "ERR?"], "112"),
        ("tektronix-scope", ["CH1:COUP?"], ":CH1:COUPLING DC"),
        ("tektronix-scope", ["HEAD OFF", "X", "*ESR?;ALLEV?"], '160;113,"Undefined header; "'),
        ("rigol-scope", [":CHAN1:IMP FIFT", ":SYST:ERR?"], '-113,"Undefined header"'),
        ("keysight-epm", ["INIT:CONT ON", "READ?", "SYST:ERR?"], '-213,"Init ignored"'),
        ("rohde-nrp", ["INIT:IMM", "STAT:OPER:COND?"], "16"),
    ],
)
def test_the_dialects_have_their_quirks(name, lines, expected):
    assert replies(name, *lines) == [expected]


def test_settling_passes_on_the_worlds_clock():
    generator = device("agilent-33250a")
    generator.execute("FREQ 6E7;VOLT 1;*OPC?")
    assert generator.world.now_s == pytest.approx(0.02 + 0.05 + 0.001)


WORDS = (
    "FREQ VOLT PHAS OUTP :LOAD :IMP :UNIT :SCAL :CHAN1 CH1 :DIG :SING :WAV:DATA :WAV:PRE CURV INIT "
    'TRAC TS RB MKA *ESE *RST READ FETC ? ; : , " 0 -1 1E308 1E-320 MAX INF DBM ON # é'
)


@pytest.mark.parametrize("name", [*rack.GENERATORS, *MODELS])
def test_no_line_crashes_an_instrument(name):
    instrument = device(name)

    @settings(derandomize=True, max_examples=40, deadline=None)
    @given(st.lists(st.sampled_from([*WORDS.split(), *" " * 10]), max_size=6).map("".join))
    def survives(line):
        assert instrument.execute(line)[-1:] in (b"", b"\n")

    survives()
