"""The algebra of regular fractions. A word is a bit mask of the factors multiplied together."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_BEAM_WIDTH = 40


def defining_words(generators: Sequence[int]) -> NDArray[np.int64]:
    """Every product of the generator words, the identity first."""
    words = np.zeros(1, dtype=np.int64)
    for generator in generators:
        words = np.concatenate([words, words ^ generator])
    return words


def least_aberration(factors: int, base: int) -> tuple[int, ...]:
    """Generator words for the factors beyond the first `base`, with the fewest short words.

    A beam search adds one factor at a time and keeps the best distinct word-length patterns.
    """
    interactions = [word for word in range(1 << base) if word.bit_count() > 1]
    beam: list[tuple[int, ...]] = [()]
    for added in range(base, factors):
        by_pattern: dict[tuple[int, ...], tuple[int, ...]] = {}
        for generators in beam:
            words = defining_words(generators)
            pattern = _word_length_pattern(words, factors)
            for interaction in reversed(interactions):
                word = interaction | 1 << added
                longer = pattern + _word_length_pattern(words ^ word, factors)
                if not longer[2]:  # a word of two letters makes two factors one
                    by_pattern.setdefault(tuple(longer.tolist()), (*generators, word))
        beam = [by_pattern[pattern] for pattern in sorted(by_pattern)[:_BEAM_WIDTH]]
    return beam[0]


def _word_length_pattern(words: NDArray[np.int64], factors: int) -> NDArray[np.int64]:
    return np.bincount(np.bitwise_count(words), minlength=factors + 1)
