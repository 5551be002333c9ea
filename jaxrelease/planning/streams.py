"""Independent streams of random numbers, so that no plan is scored on paths that shaped it."""

import enum


class Stream(enum.IntEnum):
    STEPS = 0
    CHECKS = 1
    LEVELS = 2
    CHOICE = 3
    SEQUENCE = 4
    EVALUATION = 5
    LEAPS = 6
