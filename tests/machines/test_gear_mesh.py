import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate

from tests.machines.sample_machines import FZG_C, RPM, STANDARD, random_gear_pair
from tribofit.errors import ForecastError
from tribofit.laws import LAWS
from tribofit.machines import gear_mesh as mesh
from tribofit.machines.gear_friction import MISHARIN_RANGE, benedict_kelley, misharin, schlenk
from tribofit.machines.gear_pair import gear_pair

HELICAL = {
    "profile_shift": (0.1809, 0.0891),
    "centre_distance": 91.5e-3,
    "helix_angle": math.radians(15),
    "tip_diameter": (80.672e-3, 116.264e-3),
}


def single_double(pair, single, double):
    return lambda position: np.where(pair.pairs_in_mesh(position) > 1, double, single)


def stepped_loss_ratio(pair, friction, steps=20_000):
    """Turns the gears through one pitch, and adds up the friction power of the teeth in mesh."""
    start, end = pair.path
    travel = (np.arange(steps) + 0.5) / steps * pair.base_pitch
    position = start + travel + pair.base_pitch * np.arange(4)[:, None]
    touching = position < end
    power = friction * np.abs(position) * (1 + 1 / pair.ratio) / pair.base_radius[0]
    return np.mean((power * touching).sum(axis=0) / touching.sum(axis=0))


@pytest.mark.parametrize(
    ("pair", "factor", "two_coefficients"),
    [(FZG_C, 0.198622, 0.00889063), (STANDARD, 0.166065, 0.00697063)],
)
def test_reference_losses_for_constant_friction(pair, factor, two_coefficients):
    assert mesh.ohlendorf_loss_factor(pair) == pytest.approx(factor, abs=5e-7)
    assert mesh.loss_factor(pair) == pytest.approx(factor, abs=5e-7)
    closed = mesh.single_double_loss_ratio(pair, 0.06, 0.04)
    assert closed == pytest.approx(two_coefficients, abs=5e-9)


@pytest.mark.parametrize(
    ("pair", "rpm", "viscosity", "expected"),
    [
        (FZG_C, 2175, 50e-6, [0.0130402, 0.0130316, 0.0128243]),
        (STANDARD, 1500, 100e-6, [0.0130768, 0.0129999, 0.0123783]),
    ],
)
def test_reference_losses_for_misharin(pair, rpm, viscosity, expected):
    def free(position):
        return misharin(pair, position, rpm * RPM, viscosity)

    found = [
        mesh.loss_ratio(pair, free),
        mesh.misharin_loss_ratio(pair, rpm * RPM, viscosity),
        mesh.loss_ratio(pair, lambda position: np.clip(free(position), *MISHARIN_RANGE)),
    ]
    assert found == pytest.approx(expected, abs=5e-8)


def test_gearpie_reports():
    assert mesh.loss_factor(FZG_C) == pytest.approx(0.1986, abs=5e-5)
    mean = schlenk(FZG_C, 200, 1500 * RPM, 13.28e-3, 0.355e-6, 0.846)
    assert mean == pytest.approx(0.0449, abs=5e-5)
    helical = gear_pair((20, 30), 3.5e-3, **HELICAL)
    assert mesh.loss_factor(helical) == pytest.approx(0.1639, abs=5e-5)


def test_shortened_tips_cut_the_loss():
    # With equal parts χ, H_V is proportional to 1 − 2χ + 2χ², which falls to 1/2 at ε = 1.
    full = gear_pair((40, 40), 3e-3)
    short = gear_pair((40, 40), 3e-3, tip_diameter=(0.1245, 0.1245))
    chi = np.array([short.contact_ratio, full.contact_ratio]) / 2
    part = 1 - 2 * chi + 2 * chi**2
    assert mesh.loss_factor(short) / mesh.loss_factor(full) == pytest.approx(part[0] / part[1])
    assert part[0] / part[1] < 0.75


def test_benedict_kelley_matches_its_form_in_inch_units():
    # f = 0.0127 log10(3.17e8 W / (η Vs Vr²)), with lbf/in, cP and in/s.
    position, speed, inch = FZG_C.path[1] * 0.9, 1500 * RPM, 0.0254
    load = 0.5 * 200 / FZG_C.base_radius[0] / 14e-3 * inch / 4.448222
    sliding, both = FZG_C.sliding_speed(position, speed), FZG_C.sum_speed(position, speed)
    expected = 0.0127 * math.log10(3.17e8 * load / (13.28 * sliding * both**2 / inch**3))
    assert benedict_kelley(FZG_C, position, 200, speed, 13.28e-3) == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_closed_forms_match_integration_on_random_pairs(seed):
    pair = random_gear_pair(seed, helical=seed % 2)
    integrated = mesh.loss_ratio(pair, single_double(pair, 0.07, 0.03))
    assert mesh.single_double_loss_ratio(pair, 0.07, 0.03) == pytest.approx(integrated, rel=1e-10)
    stepped = stepped_loss_ratio(pair, 1.0) / math.cos(pair.base_helix_angle)
    assert mesh.ohlendorf_loss_factor(pair) == pytest.approx(stepped, rel=1e-4)

    def at_pitch_sum_speed(position):
        return 0.325 * (pair.sliding_speed(position, 90) * pair.sum_speed(0, 90) * 68) ** -0.25

    closed = mesh.misharin_loss_ratio(pair, 90, 68e-6)
    assert closed == pytest.approx(mesh.loss_ratio(pair, at_pitch_sum_speed), rel=1e-7)


@pytest.mark.parametrize(
    "options",
    [
        {"pressure_angle": math.radians(14.5)},  # three pairs in mesh at times
        {"profile_shift": (0.7, -0.7)},  # a recess of more than one pitch
        {"profile_shift": (1.2, -1.2)},  # contact starts beyond the pitch point
    ],
)
def test_outside_the_closed_forms_the_loss_is_integrated(options):
    pair = gear_pair((60, 90), 2e-3, **options)
    with pytest.raises(ForecastError, match="closed form"):
        mesh.ohlendorf_loss_factor(pair)
    assert mesh.loss_factor(pair) == pytest.approx(stepped_loss_ratio(pair, 1.0), rel=1e-4)


def test_short_helical_teeth_still_carry_the_whole_load():
    pair = gear_pair((30, 30), 3e-3, helix_angle=0.5, tip_diameter=(0.106, 0.106), face_width=0.05)
    assert pair.contact_ratio < 1
    position, weight = mesh.path_quadrature(pair)
    assert pair.load_share(position) @ weight == pytest.approx(pair.base_pitch)


def test_a_law_that_is_infinite_at_the_pitch_point_integrates():
    def law(position):
        return benedict_kelley(FZG_C, position, 200, 150, 0.02)

    points = list(FZG_C.landmarks().values())
    exact, _ = integrate.quad(
        lambda y: mesh.local_loss(FZG_C, y, law(y)), *FZG_C.path, points=points[1:-1], epsabs=0
    )
    assert mesh.loss_ratio(FZG_C, law) == pytest.approx(exact / FZG_C.base_pitch, rel=1e-7)


def test_torque_ripple_of_fzg_type_c():
    assert mesh.torque_ripple(FZG_C, lambda _: 0.05) == pytest.approx(0.0162, abs=5e-5)
    assert mesh.torque_ripple(FZG_C, lambda _: 0.0) == 0


@pytest.mark.parametrize("seed", range(8))
def test_the_mean_output_torque_falls_short_by_the_loss_ratio(seed):
    pair = random_gear_pair(seed, helical=seed % 2)
    travel, torque = mesh.output_torque(pair, lambda _: 1e-4)
    shortfall = np.trapezoid(1 - torque, travel) / pair.base_pitch
    assert shortfall == pytest.approx(1e-4 * mesh.loss_factor(pair), rel=1e-3)


def test_a_whole_overlap_cancels_the_ripple():
    width = math.pi * 3.5e-3 / math.sin(math.radians(15))
    pair = gear_pair((20, 30), 3.5e-3, **HELICAL, face_width=width)
    assert mesh.torque_ripple(pair, lambda _: 0.05) == pytest.approx(0, abs=1e-9)
    narrow, thin = replace(pair, face_width=width / 1000), replace(pair, face_width=None)
    ripple = mesh.torque_ripple(thin, lambda _: 0.05)
    assert mesh.torque_ripple(narrow, lambda _: 0.05) == pytest.approx(ripple, rel=0.01)


def test_draws_of_friction_pass_through_as_a_leading_axis():
    draws = np.array([[0.02], [0.05]])
    assert mesh.loss_ratio(FZG_C, lambda _: draws) == pytest.approx(draws[:, 0] * 0.1986223)
    assert mesh.torque_ripple(FZG_C, lambda _: draws)[1] == pytest.approx(0.0162, abs=5e-5)


@pytest.mark.parametrize("seed", range(8))
def test_flank_wear_adds_up_to_archards_volume(seed):
    pair = random_gear_pair(seed, helical=seed % 2)
    position, weight = mesh.path_quadrature(pair)
    depths = mesh.flank_wear(pair, position, 300, 2e-16)
    # Load times sliding distance in one turn is the friction work at f = 1.
    volume = 2e-16 * mesh.loss_factor(pair) * 300 * math.tau
    length = pair.face_width / math.cos(pair.base_helix_angle)
    for depth, radius, base, teeth in zip(
        depths, pair.curvature_radii(position), pair.base_radius, pair.teeth, strict=True
    ):
        arc = radius / base * weight
        assert teeth * length * (depth @ arc) == pytest.approx(volume, rel=1e-9, abs=0)


def test_hertz_pressure_at_the_pitch_point_matches_the_zone_factor_form():
    # σ = Z_E Z_H √(F_t (u + 1)/(d b u)), with Z_E = 189.8 √MPa for steel of 206 GPa (textbook).
    zone = math.sqrt(2 / (math.cos(math.radians(20)) * math.sin(math.radians(20))))
    expected = 189.8e6 * zone * math.sqrt(100 / 0.03 / (60 * 30) * 1.5)
    found = mesh.hertz_pressure(STANDARD, 0.0, 100, 206e9 / (2 * 0.91))
    assert found == pytest.approx(expected, rel=1e-4)


def test_misharins_formula_is_the_law_that_labs_calibrate():
    law, position = LAWS["misharin"], np.array([-0.004, 0.003])
    sliding, rolling = FZG_C.sliding_speed(position, 150), FZG_C.sum_speed(position, 150) / 2
    published = {parameter.name: parameter.published for parameter in law.parameters}
    expected = law.function(sliding, rolling, 50e-6, **published)
    assert misharin(FZG_C, position, 150, 50e-6) == pytest.approx(expected)
    assert law.valid[law.output] == MISHARIN_RANGE
