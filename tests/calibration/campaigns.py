"""Simulated tests with known truth, taken through reading, reduction and calibration."""

import numpy as np

from tribofit import calibration, reduction, route
from tribofit.ingest import read_file
from tribofit.prepared import Reduced
from tribofit.settings import parse_section

AREA = 2e-5  # m²
PIN = {"contact_area": "20 mm^2"}


def write(path, columns):
    """A CSV file of `columns`, by header; a single value fills its column."""
    count = max(np.size(values) for values in columns.values())
    cells = [np.broadcast_to(values, count).tolist() for values in columns.values()]
    lines = [",".join(columns), *(",".join(map(str, row)) for row in zip(*cells, strict=True))]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def wear_log(path, k_w, *, seed=0, load=50.0, speed=0.5, friction=0.2, noise=0.1, celsius=25.0):
    """2 km of sliding, with 5 µm of running-in and a sensor offset. `noise` is in µm."""
    random = np.random.default_rng(seed)
    distance = np.linspace(0, 2000, 400)
    wear = 5e-6 * -np.expm1(-distance / 60) + k_w * load / AREA * distance
    return write(
        path,
        {
            "Time [s]": distance / speed,
            "Distance [m]": distance,
            "Speed [m/s]": speed,
            "Load [N]": load,
            "Friction coefficient": friction * (1 + 0.01 * random.standard_normal(400)),
            "Wear depth [um]": 300 + wear * 1e6 + noise * random.standard_normal(400),
            "Temperature [degC]": celsius,
        },
    )


def calibrate(paths, conditions=PIN, read=None, **keys):
    """Each group's fit, and the comparisons. `conditions` may be a list, one for each file."""
    spec = parse_section(calibration.FitSpec, {"data": "tests"} | keys)
    stated = conditions if isinstance(conditions, list) else [conditions] * len(paths)
    tests, options = [], reduction.ReduceOptions()
    for path, own in zip(paths, stated, strict=True):
        for specimen, rows in reduction.reduce(read_file(path, conditions=own, **(read or {}))):
            specimen.name = f"{path.stem} {specimen.label}".strip()
            tests.append(Reduced(reduction.orient(specimen, "rising"), rows))
    own_fits = [
        # Through JSON, as the store keeps them.
        calibration.SpecimenFit.model_validate_json(
            route.fit_specimen(spec, test, options).model_dump_json()
        )
        for test in tests
    ]
    fits, members = [], []
    for group, places in calibration.group_specimens(spec, [test.specimen for test in tests]):
        chosen = [tests[place] for place in places]
        members.append([test.specimen for test in chosen])
        own = [own_fits[place] for place in places]
        fits.append(route.fit_group(spec, members[-1], own, chosen.__getitem__, options))
        fits[-1].group = group
    return fits, calibration.compare(spec, fits, members)


def fit_of(paths, conditions=PIN, read=None, **keys):
    (fit,), _ = calibrate(paths, conditions, read, **keys)
    return fit


def holds(quantity, truth):
    return quantity.low <= truth <= quantity.high


def says(fit, words):
    return any(words in note for note in fit.notes)
