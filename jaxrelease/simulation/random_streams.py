"""Independent streams of random numbers, so that no plan is scored on paths that shaped it."""

import enum

import numpy as np


class Stream(enum.IntEnum):
    STEPS = 0
    CHECKS = 1
    LEVELS = 2
    CHOICE = 3
    SEQUENCE = 4
    EVALUATION = 5
    LEAPS = 6
    ARRIVALS = 7
    QUOTES = 8
    STEADY = 9
    NUDGES = 10

    def generator(self, seed: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(self,)))
