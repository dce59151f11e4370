import math

import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.sparse import linalg

from tribofit.machines.oil_film import Journal, start_stop_distance


def reynolds_capacity(journal, eccentricity, around=400, across=21):
    """Reynolds' equation by finite differences over the converging half, per rad/s."""
    step, pitch = math.pi / (around + 1), journal.length / journal.radius / (across + 1)
    angle = step * np.arange(1, around + 1)
    film, between = (
        1 + eccentricity * np.cos(at) for at in (angle, step * (np.arange(around + 1) + 0.5))
    )
    flow = between**3 / step**2
    along = sparse.diags([flow[1:-1], -flow[:-1] - flow[1:], flow[1:-1]], [-1, 0, 1])
    sideways = sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], shape=(across, across)) / pitch**2
    matrix = sparse.kron(along, sparse.eye(across)) + sparse.kron(sparse.diags(film**3), sideways)
    wedge = np.repeat(-6 * eccentricity * np.sin(angle), across)
    pressure = linalg.spsolve(matrix.tocsc(), wedge).reshape(around, across)
    force = abs(pressure.sum(axis=1) @ np.exp(1j * angle)) * step * pitch
    return force * journal.viscosity * journal.radius**4 / journal.clearance**2


def test_ocvirk_for_the_reference_bearing():
    eccentricity = Journal(0.025, 0.04, 50e-6, 0.03).short_eccentricity(2000, 10 * math.pi)
    assert eccentricity == approx(0.74104, abs=5e-6)
    assert 50 * (1 - eccentricity) == approx(12.948, abs=5e-4)


@pytest.mark.parametrize("length", [0.0125, 0.04, 0.1])
@pytest.mark.parametrize("eccentricity", [0.8, 0.94, 0.98])
def test_the_capacity_agrees_with_reynolds_equation(length, eccentricity):
    journal = Journal(0.025, length, 50e-6, 0.03)
    assert journal.capacity(eccentricity) == approx(
        reynolds_capacity(journal, eccentricity), rel=0.1
    )


def test_ocvirk_alone_would_lift_the_shaft_far_too_early():
    journal = Journal(0.025, 0.04, 50e-6, 0.03)
    assert journal.short_capacity(0.94) > 5 * reynolds_capacity(journal, 0.94)


def test_an_unloaded_film_has_petroffs_torque():
    torque = Journal(0.025, 0.04, 50e-6, 0.03).friction_torque(1e-3, 100)
    assert torque == approx(2 * math.pi * 0.03 * 100 * 0.025**3 * 0.04 / 50e-6)


@pytest.mark.parametrize("lift_off", [8.0, 50.0])
def test_the_sliding_of_a_start_and_stop_is_that_of_the_ramps_stepped_through(lift_off):
    time = np.arange(0, 22, 1e-4)
    speed = np.interp(time, [0, 2, 22], [0, 30, 0])
    slid = 0.025 * 1e-4 * speed[speed < lift_off].sum()
    assert start_stop_distance(0.025, lift_off, 30, 22) == approx(slid, rel=1e-3)
