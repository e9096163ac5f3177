"""The 95% interval of a mean over pairs, by resampling blocks as docs/evaluate.md defines."""

import itertools
import math
from statistics import NormalDist

import numpy as np

from plumbline._types import Floats

_WANTED_BLOCKS = 10
_FEWEST_BLOCKS = 5
_RESAMPLES = 1000


class Bootstrap:
    def __init__(self, sequence_of_pair: list[str]) -> None:
        counts = [len(list(pairs)) for _, pairs in itertools.groupby(sequence_of_pair)]
        self._block_of_pair: list[int] = []
        self.blocks = 0
        for count in counts:
            blocks = min(count, math.ceil(_WANTED_BLOCKS / len(counts)))
            self._block_of_pair += [self.blocks + k * blocks // count for k in range(count)]
            self.blocks += blocks
        self.possible = self.blocks >= _FEWEST_BLOCKS
        words = np.random.RandomState(0).randint(
            2**32, size=(_RESAMPLES, self.blocks), dtype=np.uint32
        )
        self._draws = words.astype(np.int64) * self.blocks >> 32

    def means(self, values: Floats) -> Floats:
        """Of each resample."""
        sums = np.bincount(self._block_of_pair, values)[self._draws].sum(axis=1)
        means: Floats = sums / np.bincount(self._block_of_pair)[self._draws].sum(axis=1)
        return means

    def interval(self, resampled: Floats) -> list[float]:
        freedom = self.blocks - 1
        student = 1.96 + 2.4 / freedom + 3 / freedom**2
        tail = NormalDist().cdf(-math.sqrt(self.blocks / freedom) * student)
        return [float(end) for end in np.quantile(resampled, [tail, 1 - tail])]
