"""Simulated logs with a known truth, for the example, tests and benchmarks."""

from tribofit.example.campaign import (
    TRUE_FRICTION,
    TRUE_K_W,
    TRUE_SCATTER,
    example_logs,
    example_study,
    write_example,
)
from tribofit.example.simulation import PIN_AREA, PIN_DIAMETER, simulate_log

__all__ = [
    "PIN_AREA",
    "PIN_DIAMETER",
    "TRUE_FRICTION",
    "TRUE_K_W",
    "TRUE_SCATTER",
    "example_logs",
    "example_study",
    "simulate_log",
    "write_example",
]
