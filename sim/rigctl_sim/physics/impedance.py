"""Between an impedance and the pairs of numbers that LCR meters give for it."""

import cmath
import math

FUNCTIONS = "CPD CPQ CPG CPRP CSD CSQ CSRS LPD LPQ LPG LPRP LSD LSQ LSRS RX ZTD ZTR GB YTD YTR"
_USUAL_DISSIPATION = 0.012


def impedance(function: str, first: float, second: float | None, hertz: float) -> complex:
    """Without `second`, a capacitor or coil has a usual loss and anything else no reactance."""
    if function[0] not in "CL":
        other = second or 0.0
        angle = math.radians(other) if function.endswith("D") else other
        value = complex(first, other) if function in ("RX", "GB") else cmath.rect(first, angle)
        return value if function[0] in "RZ" else 1 / value
    reactive = 2 * math.pi * hertz * first
    imaginary = reactive if function[:2] in ("CP", "LS") else -1 / reactive
    if second is None:
        real = abs(imaginary) * _USUAL_DISSIPATION
    elif function[2:] in ("D", "Q"):
        real = abs(imaginary) * (second if function[2:] == "D" else 1 / second)
    else:
        real = 1 / second if function[2:] == "RP" else second
    value = complex(real, imaginary)
    return value if function[1] == "S" else 1 / value


def pair(function: str, ohms: complex, hertz: float) -> tuple[float, float]:
    in_series = function[0] in "RZ" or function[1] == "S"
    value = ohms if in_series else 1 / ohms
    if function in ("RX", "GB"):
        return value.real, value.imag
    if function[0] in "ZY":
        angle = cmath.phase(value)
        return abs(value), math.degrees(angle) if function.endswith("D") else angle
    reactive = value.imag if function[:2] in ("CP", "LS") else -1 / value.imag
    first = reactive / (2 * math.pi * hertz)
    match function[2:]:
        case "D":
            return first, value.real / abs(value.imag)
        case "Q":
            return first, abs(value.imag) / value.real
        case "RP":
            return first, 1 / value.real
    return first, value.real
