"""SCPI headers in their long and short forms, and the arguments that follow them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

_KEYWORD = re.compile(r"(\[?):?(\*?[A-Z]+)([a-z]*)(#?)\]?")
_NUMBER = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:E[+-]?[0-9]{1,2})?) *([A-Z]*)")
_SUFFIXES = {"": 1.0, "HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "V": 1.0, "MV": 1e-3, "A": 1.0, "MA": 1e-3}
_SUFFIXES |= {"UA": 1e-6, "OHM": 1.0, "KOHM": 1e3, "S": 1.0, "MS": 1e-3, "M": 1.0}


class ScpiError(Exception):
    """Goes into the error queue. The command gets no reply."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(code, text)
        self.code, self.text = code, text


def out_of_range() -> ScpiError:
    return ScpiError(-222, "Data out of range")


def header_pattern(notation: str) -> re.Pattern[str]:
    """From a manual's notation, as in "[SOURce#]:VOLTage[:LEVel]". It matches ":SOUR1:VOLT"."""
    parts = []
    for optional, short, rest, numbered in _KEYWORD.findall(notation):
        keyword = f":{re.escape(short)}(?:{rest.upper()})?{'([0-9]?)' if numbered else ''}"
        parts.append(f"(?:{keyword})?" if optional else keyword)
    return re.compile("".join(parts))


def short_form(keyword: str) -> str:
    """The standard's rule: four letters, or three if a longer word's fourth is a vowel."""
    if len(keyword) <= 4:
        return keyword
    return keyword[:3] if keyword[3] in "AEIOU" else keyword[:4]


@dataclass(frozen=True, slots=True)
class Call:
    arguments: tuple[str, ...]
    """In upper case. A channel list is one argument."""
    suffix: int | None = None
    """The number after a keyword, as in SOUR2."""

    def text(self, index: int = 0) -> str:
        if not -len(self.arguments) <= index < len(self.arguments):
            raise ScpiError(-109, "Missing parameter")
        return self.arguments[index]

    def number(self, lowest: float, highest: float, index: int = 0) -> float:
        text = self.text(index)
        if text in ("MIN", "MINIMUM", "MAX", "MAXIMUM"):
            return lowest if text.startswith("MIN") else highest
        match = _NUMBER.fullmatch(text)
        if match is None or match[2] not in _SUFFIXES:
            raise ScpiError(-104, "Data type error")
        value = float(match[1]) * _SUFFIXES[match[2]]
        if not lowest <= value <= highest:
            raise out_of_range()
        return value

    def switch(self, index: int = 0) -> bool:
        return self.choice("ON OFF 1 0", index) in ("ON", "1")

    def choice(self, notation: str, index: int = 0) -> str:
        """The short form of the word given, from those in a notation like "INTernal BUS"."""
        forms: Mapping[str, str] = {
            form: short
            for word in notation.split()
            for short in [word.rstrip("abcdefghijklmnopqrstuvwxyz")]
            for form in (short, word.upper())
        }
        if self.text(index) not in forms:
            raise ScpiError(-224, "Illegal parameter value")
        return forms[self.text(index)]


def split_arguments(text: str) -> tuple[str, ...]:
    return tuple(each.strip() for each in re.findall(r"\s*\([^)]*\)?|[^,]+", text) if each.strip())
