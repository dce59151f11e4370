"""Wear of a plain bearing, stepped through time on a grid. It uses none of the closed forms."""

from itertools import cycle

import numpy as np
from scipy import optimize

ANGLES = (np.arange(600) + 0.5) / 600 * np.pi / 2  # one side of the load line
ARC = 2 * (ANGLES[1] - ANGLES[0])  # counts both sides


def bushing_wear(radius, clearance, loads, k, m, distance, steps=400):
    """The depth and pressure round a rigid bushing after `distance`, from a line contact.

    dU/dS = k (σ/1 MPa)^m, and the steps take the line `loads` in turn. In each step the shaft sinks
    until the pressure that wears away its overlap with the bushing also carries the load.
    """
    depth, sink = np.zeros_like(ANGLES), 0.0
    lengths = np.diff(distance * np.linspace(0, 1, steps + 1) ** 2)
    for length, load in zip(lengths, cycle(loads)):

        def overlap(sunk, depth=depth):
            return np.maximum((clearance + sunk) * np.cos(ANGLES) - clearance - depth, 0)

        def pressure(sunk, length=length):
            return 1e6 * (overlap(sunk) / (k * length)) ** (1 / m)

        def unbalance(sunk, load=load):
            return radius * ARC * pressure(sunk) @ np.cos(ANGLES) - load

        sink = optimize.brentq(unbalance, sink, sink + clearance, xtol=1e-18)
        last_pressure, depth = pressure(sink), depth + overlap(sink)
    return depth, last_pressure


def shaft_wear(radius, clearance, load, modulus, k, m, distance, steps=400):
    """The radius lost by a shaft whose surface passes through Hertz's pressure once a turn."""
    lost = 0.0
    across = radius * np.sin(ANGLES)
    for _ in range(steps):
        half_width = np.sqrt(4 * load * radius**2 / (np.pi * modulus * (clearance + lost)))
        pressure = np.sqrt(np.maximum(1 - (across / half_width) ** 2, 0))
        pressure *= load / (radius * ARC * pressure @ np.cos(ANGLES))
        per_turn = radius * ARC * np.sum(k * (pressure / 1e6) ** m)
        lost += per_turn * distance / steps / (2 * np.pi * radius)
    return lost


def joint_wear(radius, clearance, load, k_bushing, k_shaft, distance, steps=300):
    """The bushing's deepest wear, the radius that the shaft lost, and the last pressure.

    Both are rigid and wear by Archard's law. In each step the pressure wears the bushing as above,
    and each point of the shaft passes through all of that pressure once a turn.
    """
    depth, lost, sink = np.zeros_like(ANGLES), 0.0, 0.0
    for length in np.diff(distance * np.linspace(0, 1, steps + 1) ** 2):

        def pressure(sunk, thinner, depth=depth, length=length):
            overlap = (clearance + sunk) * np.cos(ANGLES) - clearance - thinner - depth
            return np.maximum(overlap, 0) / (k_bushing * length)

        # The shaft's loss hardly depends on the shape of the pressure, so it settles at once.
        loss = k_shaft * length * load / (2 * np.pi * radius)
        for _ in range(3):

            def unbalance(sunk, thinner=lost + loss):
                return radius * ARC * pressure(sunk, thinner) @ np.cos(ANGLES) - load

            sunk = optimize.brentq(unbalance, sink, sink + clearance, xtol=1e-18)
            last_pressure = pressure(sunk, lost + loss)
            loss = k_shaft * length * ARC * last_pressure.sum() / (2 * np.pi)
        depth, lost, sink = depth + k_bushing * length * last_pressure, lost + loss, sunk
    return depth[0], lost, last_pressure
