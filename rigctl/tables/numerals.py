"""Numbers as each locale writes them: 1,234.5 or 1.234,5 or 1 234,5, perhaps with a unit."""

import re
import unicodedata
from dataclasses import dataclass

POINT, COMMA = ".", ","

_NUMERAL = re.compile(
    r"([+-]?) ?(\d(?:[\d.,]|[ '’](?=\d{3}))*|[.,]\d+)([eE][+-]?\d+)?\s*((?:[^\W\d_]|[%°]).*)?"
)
_STYLES = {
    decimal: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:{lakh}\d\d)+,\d{{3}})"
        rf"(?:[{decimal}](\d*))?"
    )
    for decimal, group, lakh in ((POINT, ",", ","), (COMMA, ".", "(?!)"))
}


@dataclass(frozen=True, slots=True)
class Numeral:
    readings: dict[str, float]
    """Decimal mark → the value if that is the mark; one that makes no sense is left out."""
    unit: str = ""

    @property
    def ambiguous(self) -> bool:
        return len(set(self.readings.values())) > 1

    @property
    def mark(self) -> str | None:
        """The decimal mark that this number proves to be in use."""
        return next(iter(self.readings)) if len(self.readings) == 1 else None


def parse_numeral(cell: str | float) -> Numeral | None:
    if isinstance(cell, float) or (cell.isascii() and cell.isdigit()):
        return Numeral(dict.fromkeys(_STYLES, float(cell)))
    text = unicodedata.normalize("NFKC", cell.replace("º", "°"))
    match = _NUMERAL.fullmatch(text.replace("−", "-").replace("–", "-"))
    if match is None:
        return None
    sign, digits, exponent, unit = match.groups("")
    readings = {}
    for mark, style in _STYLES.items():
        parts = style.fullmatch(digits)
        if parts and not (exponent and parts[1] and not parts[1].isdigit()):
            whole = re.sub(r"\D", "", parts[1])
            readings[mark] = float(f"{sign}0{whole}.{parts[2] or 0}{exponent}")
    return Numeral(readings, unit) if readings else None


def is_number(cell: str | float) -> bool:
    numeral = parse_numeral(cell)
    return numeral is not None and len(numeral.unit.split()) < 2 and len(numeral.unit) < 8
