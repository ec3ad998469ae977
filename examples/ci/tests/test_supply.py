"""The lab's own code against a simulated instrument on loopback."""

from contextlib import closing

import pytest
from lab.supply import Supply


def test_power_up_switches_the_output_on(rigctl_instrument):
    with closing(Supply(rigctl_instrument("rigol-dp800").address)) as supply:
        assert supply.ask(":OUTP? CH1") == "OFF"
        supply.power_up(12)
        assert supply.ask(":OUTP? CH1") == "ON"
        assert float(supply.ask(":SOUR1:VOLT?")) == 12


def test_a_silent_supply_does_not_hang_the_caller(rigctl_instrument):
    instrument = rigctl_instrument("rigol-dp800")
    instrument.inject("silence")
    with closing(Supply(instrument.address, timeout=0.5)) as supply, pytest.raises(TimeoutError):
        supply.ask("*IDN?")
