"""No request, however wrong, may crash a simulator or spoil its snapshot."""

import random

import pytest

from rigctl.simulation.rig import SimulatedRig
from tests.sim.bench import Bench, with_crc

NUMBERS = [
    "0",
    "1",
    "2",
    "-1",
    "0.5",
    "9",
    "100",
    "1e99",
    "nan",
    "inf",
    "9" * 400,
    "",
    "²",
    "MAX",
    "ON",
]
LCR = (
    "FREQ VOLT CURR APER FUNC:IMP FUNC:IMP:RANG TRIG:SOUR LIST:FREQ DISP:PAGE FETC? *TRG TRIG *RST"
)
GRAMMARS = {
    "bk-precision-894": (LCR, " ", "RX LPQ YTR BUS MED"),
    "keysight-e4980a": (LCR, " ", "RX LPQ YTR BUS MED LIST"),
    "rigol-dp800": (
        "APPL OUTP SOUR9:VOLT CURR INST:NSEL MEAS? OUTP:OCP OUTP:OCP:VAL",
        " ",
        "CH1 CH4",
    ),
    "keysight-34970a": (
        "ROUT:CLOS ROUT:SCAN READ? CONF:TEMP UNIT:TEMP SYST:CPON SYST:CTYP?",
        " ",
        "(@) (@101:320) (@999) (@1 TC K ALL",
    ),
    "scpi-generic": ("MEAS:RES? *RST SYST:ERR?", " ", "X"),
    "espec": ("TEMP HUMI MODE POWER MON? 1,TEMP", ",", "S1 SOFF HOFF L-9 S999 CONSTANT"),
    "weiss-simserv": ("11001 11004 11068 14001 14010 17007 99997", "¶", "1 1 1"),
    "mark10": ("AOUT FLTC IPOL ? Z NM KG", "", "0"),
    "zaber-ascii": (
        "/ /1 /0 /1 1",
        " ",
        "move abs rel vel set get pos maxspeed limit.max home 1 1",
    ),
}
ADDRESSES = [0, 1, 2, 3, 10, 24, 35, 111, 273, 276, 300, 531, 602, 606, 901, 2000, 2730, 2776, 2782]
ADDRESSES += [2794, 2798, 16594, 0x200, 0x407, 0xFF, 0x1000, 0x2000, 32772, 32838, 32990, 65535]


def assert_survives(bench, requests):
    answered = 0
    for request in requests:
        answered += bool(bench.send(request))
        bench.wait(7)
    assert answered
    restored = SimulatedRig(bench.rig, "", 1, bench.clock, bench.sim.snapshot())
    assert restored.truth() == bench.sim.truth()


@pytest.mark.parametrize("model", GRAMMARS)
def test_text(model):
    dice, (heads, gap, words) = random.Random(1), GRAMMARS[model]

    def line():
        arguments = dice.choices(
            dice.choice([NUMBERS, words.split(), NUMBERS + words.split() * 4]), k=dice.randint(0, 4)
        )
        between = "," if gap == " " and model != "zaber-ascii" else gap
        text = (
            f"{dice.choice(heads.split())}{gap if arguments else ''}{between.join(arguments)}\r\n"
        )
        return text.encode("latin-1") if dice.random() < 0.95 else dice.randbytes(20)

    assert_survives(Bench(model), (line() for _ in range(3000)))


@pytest.mark.parametrize("serial", [True, False])
@pytest.mark.parametrize(
    "model", ["watlow-f4t", "watlow-f4", "eurotherm", "modbus-relay", "modbus-generic"]
)
def test_modbus(model, serial):
    dice = random.Random(1)

    def frame():
        function, count = dice.choice([1, 2, 3, 4, 5, 6, 6, 7, 15, 16, 16, 43]), dice.randint(0, 3)
        pdu = bytes([function]) + dice.choice(ADDRESSES).to_bytes(2)
        if function in (15, 16):
            pdu += bytes([0, count, 2 * count]) + dice.randbytes(2 * count)
        else:
            pdu += dice.choice([count, 13, 63, 0xFF00, dice.randrange(65536)]).to_bytes(2)
        pdu = pdu if dice.random() < 0.9 else pdu[: dice.randint(1, len(pdu))]
        return with_crc(b"\1" + pdu) if serial else bytes([0, 1, 0, 0, 0, len(pdu) + 1, 1]) + pdu

    bench = Bench(model, serial=serial, framing="rtu" if serial else "tcp")
    assert_survives(bench, (frame() for _ in range(3000)))
