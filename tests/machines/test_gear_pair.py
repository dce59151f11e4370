import math

import numpy as np
import pytest

from tests.machines.sample_machines import FZG_C, STANDARD, random_gear_pair
from tribofit.errors import ForecastError
from tribofit.forecasts.gear_loss.notes import design_notes
from tribofit.machines.gear_pair import gear_pair
from tribofit.machines.oil import walther_viscosity


def test_contact_ratios_of_fzg_type_c_and_a_standard_pair():
    assert FZG_C.contact_ratio == pytest.approx(1.462446, abs=5e-7)
    assert STANDARD.contact_ratio == pytest.approx(1.635186, abs=5e-7)


def test_centre_distance_defaults_to_that_without_backlash():
    assert STANDARD.centre_distance == pytest.approx(0.09, rel=1e-12)
    shifted = gear_pair((16, 24), 4.5e-3, profile_shift=(0.1817, 0.1715))
    assert shifted.centre_distance == pytest.approx(91.5e-3, abs=1e-6)
    helical = gear_pair(
        (20, 30), 3.5e-3, profile_shift=(0.1809, 0.0891), helix_angle=math.radians(15)
    )
    assert helical.centre_distance == pytest.approx(91.5e-3, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_path_and_speeds_agree_with_the_gears_drawn_in_a_plane(seed):
    pair = random_gear_pair(seed, helical=seed % 2)
    pitch_point = 1j * pair.centre_distance / (1 + pair.ratio)
    along = np.exp(1j * pair.working_pressure_angle)
    position = np.linspace(*pair.path, 7)
    from_driver = pitch_point + position * along
    from_driven = from_driver - 1j * pair.centre_distance
    assert abs(from_driver[-1]) == pytest.approx(pair.tip_radius[0])
    assert abs(from_driven[0]) == pytest.approx(pair.tip_radius[1])

    driver, driven = -3j * from_driver / along, 3j / pair.ratio * from_driven / along
    assert driver.real == pytest.approx(driven.real)
    assert pair.sliding_speed(position, 3) == pytest.approx(np.abs(driver - driven))
    assert pair.sum_speed(position, 3) == pytest.approx(np.abs(driver.imag + driven.imag))


def test_one_pair_carries_the_load_between_b_and_d():
    points = FZG_C.landmarks()
    assert list(points) == list("ABCDE")
    middles = np.convolve(list(points.values()), [0.5, 0.5], "valid")
    assert FZG_C.load_share(middles).tolist() == [0.5, 1, 1, 0.5]


def test_tip_thickness_tends_to_that_of_the_rack():
    rack_like = gear_pair((100_000, 100_000), 1.0)
    rack = math.pi / 2 - 2 * math.tan(math.radians(20))
    assert rack_like.tip_thickness == pytest.approx([rack, rack], rel=1e-4)


@pytest.mark.parametrize(
    ("teeth", "options", "message"),
    [
        ((10, 60), {}, "Interference: the tips of the driven gear"),
        ((60, 10), {}, "Interference: the tips of the driver gear"),
        ((12, 40), {"profile_shift": (1.0, 0.0)}, "driver gear are pointed"),
        ((20, 40), {"centre_distance": 0.0925}, r"contact ratio is 0\.8\d\d, below 1"),
        ((20, 40), {"centre_distance": 0.2}, "contact ratio is 0.000"),
        ((20, 40), {"centre_distance": 0.089}, "jam.*at least 90 mm"),
        ((20, 40), {"centre_distance": 0.01}, "jam"),
        ((20, 40), {"tip_diameter": (0.05, 0.126)}, "inside its base circle"),
        ((20, 40), {"profile_shift": (-2.0, -2.0)}, "No centre distance"),
        ((20, 40), {"pressure_angle": 20.0}, "pressure_angle"),
        ((0, 40), {}, "must be positive"),
    ],
)
def test_a_pair_that_cannot_run_is_refused(teeth, options, message):
    with pytest.raises(ForecastError, match=message):
        gear_pair(teeth, 3e-3, **options)


def test_interference_begins_where_the_textbook_puts_it():
    # A 20° pinion of 13 full-depth teeth meshes with at most 16, and one of 14 with 26.
    for pinion, largest in [(13, 16), (14, 26), (15, 45), (16, 101)]:
        gear_pair((pinion, largest), 1.0)
        with pytest.raises(ForecastError, match="Interference"):
            gear_pair((pinion, largest + 1), 1.0)


def test_doubts_about_backlash_and_root_clearance():
    assert list(design_notes(FZG_C)) == []
    forgotten_shift = gear_pair((16, 24), 4.5e-3, centre_distance=91.5e-3)
    assert next(design_notes(forgotten_shift)).code == "large-backlash"
    long_tips = gear_pair((20, 24), 3e-3, profile_shift=(0.9, 0.9))
    assert next(design_notes(long_tips)).code == "tips-strike-root"


def test_viscosity_lies_on_the_straight_line_of_the_walther_chart():
    kelvin = np.array([273.15, 313.15, 353.15, 373.15, 400.0])
    centistokes = 10**10 ** (9.2 - 3.56 * np.log10(kelvin)) - 0.7
    found = walther_viscosity(centistokes[1] * 1e-6, centistokes[3] * 1e-6, kelvin)
    assert found * 1e6 == pytest.approx(centistokes, rel=1e-10)


def test_impossible_oils_are_refused():
    with pytest.raises(ForecastError, match="thicker at 40"):
        walther_viscosity(11e-6, 100e-6, 350)
    with pytest.raises(ForecastError, match="degC"):
        walther_viscosity(100e-6, 11e-6, 60)
