"""Cuts a stream of bytes into requests, and knows how each kind of frame gets damaged."""

import math
import random
import re
from abc import ABC, abstractmethod


class Framing(ABC):
    forgets_after = math.inf
    """Seconds of silence after which an unfinished frame is dropped."""

    @abstractmethod
    def split(self, data: bytes) -> tuple[list[bytes], bytes]:
        """The whole frames in `data`, and the unfinished rest."""

    @abstractmethod
    def corrupt(self, reply: bytes, dice: random.Random) -> bytes:
        """Damage that leaves the length as it was, of a kind that the protocol can reveal."""

    def truncate(self, reply: bytes, dice: random.Random) -> bytes:
        return reply[: dice.randint(1, max(1, len(reply) - 2))]

    def garbage(self, dice: random.Random) -> bytes:
        return dice.randbytes(dice.randint(4, 24))


class Lines(Framing):
    """Text whose requests end with a match of `ending`. Frames keep their ending."""

    def __init__(self, ending: bytes) -> None:
        self._ending = re.compile(ending)

    def split(self, data: bytes) -> tuple[list[bytes], bytes]:
        frames, start = [], 0
        for ending in self._ending.finditer(data):
            frames.append(data[start : ending.end()])
            start = ending.end()
        rest = data[start:]
        return frames, b"" if rest == b"\n" else rest

    def corrupt(self, reply: bytes, dice: random.Random) -> bytes:
        """Text has no CRC; a character with a framing error arrives as one that is not ASCII."""
        index = dice.randrange(max(1, len(reply.rstrip())))
        return reply[:index] + b"\xff" + reply[index + 1 :]

    def garbage(self, dice: random.Random) -> bytes:
        noise = b"\xfe" + super().garbage(dice).translate(None, b"\r\n")
        return noise + dice.choice([b"\r\n", b""])


def text_of(frame: bytes) -> str:
    return frame.decode("latin-1").strip(" \t\r\n")
