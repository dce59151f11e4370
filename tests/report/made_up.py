"""Simulated results with every kind of content that a report can hold."""

import numpy as np

from tribofit.charts import Axis, Chart, Mark, Series
from tribofit.results import (
    Alert,
    Calibration,
    Comparison,
    Contender,
    Difference,
    FileResult,
    Fit,
    Forecast,
    Provenance,
    Quantity,
    Rank,
    Results,
    Span,
    Specimen,
    Statistics,
)

DISTANCE = Axis(label="Sliding distance", unit="m")
DEPTH = Axis(label="Wear depth", unit="m")
SPIKE = 0.9
DATE = "2026-03-01T09:30:00+00:00"


def about(value, unit, factor=1.25):
    stderr = value * (factor - 1) / 2
    return Quantity(value=value, stderr=stderr, low=value / factor, high=value * factor, unit=unit)


def specimen(name, material, points=300, seed=0):
    rng = np.random.default_rng(seed)
    distance = np.linspace(0, 1800, points)
    friction = 0.3 + 0.01 * rng.standard_normal(points)
    friction[points // 3] = SPIKE
    depth = 2e-8 * distance + 1e-6 * rng.standard_normal(points)
    window = [Mark(label="Steady", axis="x", start=400, end=1800)]
    coefficient = Axis(label="Friction coefficient", unit="1")
    return Specimen(
        name=name,
        file=f"logs/{name}.csv",
        data="pins",
        conditions={"material": material, "load": 50.0, "speed": 0.5, "temperature": 296.15},
        results={
            "steady_friction": about(0.3, "1", 1.01),
            "wear_rate": about(2e-8, "m/m", 1.05),
            "latent_period": Quantity(unit="s"),
        },
        findings={"friction_settled": True, "regime": "dry"},
        charts=[
            Chart(
                key=key,
                title=key.capitalize(),
                x=DISTANCE,
                y=axis,
                series=[Series(label="Measured", style="trace", x=distance, y=values)],
                marks=window,
            )
            for key, axis, values in (("friction", coefficient, friction), ("wear", DEPTH, depth))
        ],
    )


def own_fit(name):
    x = np.linspace(400, 1800, 12)
    series = [
        Series(label="95 % confidence", style="confidence", x=x, low=1.9e-8 * x, high=2.1e-8 * x),
        Series(label="Archard", style="curve", x=x, y=2e-8 * x),
    ]
    return Fit(
        name=name,
        model="archard",
        parameters={"k_w": about(2e-14, "1/Pa", 1.05)},
        charts=[Chart(key="wear", title="Wear", x=DISTANCE, y=DEPTH, series=series)],
    )


def every_style(text="Part"):
    """Charts that use each style of series and each option of a chart."""
    x = np.linspace(1, 10, 10)
    plain = {"x": Axis(label=text, unit="s"), "y": Axis(label=text, unit="N", log=True)}
    gap = np.where(x == 5, np.nan, x)
    lines = [
        Series(label=text, style="points", x=x, y=x, low=0.8 * x, high=1.1 * x),
        Series(label="Outlier", style="outliers", x=[4], y=[9]),
        Series(label="Fit", style="curve", x=x, y=x),
        Series(label="Published", style="guide", x=x, y=2 * x),
        Series(label="Confidence", style="confidence", x=x, low=0.9 * gap, high=1.1 * gap),
        Series(label="Prediction", style="prediction", x=x, low=0.7 * x, high=1.4 * x),
        Series(label="Scatter", style="scatter", x=x, low=0.5 * x, high=2 * x),
    ]
    marks = [Mark(label=text, axis="y", start=8), Mark(label="B10", axis="x", start=3)]
    bars = [Series(label=text, style="bars", x=[0, 1], y=[0.7, 0.3])]
    fine = np.linspace(1, 10, 20)
    grid = [Series(label=text, style="map", x=fine, y=x[:4], z=np.outer(x[:4], fine) / 50)]
    circle = [Series(label=text, style="curve", x=0.02 * np.cos(x), y=0.02 * np.sin(x))]
    share, length = Axis(label="Share", unit="1"), Axis(label="Length", unit="m")
    return [
        Chart(key="lines", title=text, series=lines, marks=marks, caption=text, **plain),
        Chart(
            key="bars", title="Bars", x=Axis(label=""), y=share, series=bars, categories=[text, "b"]
        ),
        Chart(key="map", title="Map", series=grid, z=Axis(label=text, unit=text), **plain),
        Chart(key="sketch", title="Sketch", x=length, y=length, series=circle, equal_scales=True),
    ]


def group_fit(material, names, k_w):
    return Fit(
        name="wear",
        group={"material": material},
        model="archard",
        parameters={"k_w": about(k_w, "1/Pa"), "scatter": about(0.2, "1", 1.8)},
        statistics=Statistics(n=len(names), r=0.99),
        tested={"pressure": Span(low=1e6, high=2e6, unit="Pa")},
        ranking=[
            Rank(model="archard", verdict="ok", aicc=1, delta_aicc=0, weight=0.6, tied=True),
            Rank(model="running_in", verdict="ok", aicc=2, delta_aicc=1, weight=0.4, tied=True),
        ],
        specimens=[own_fit(name) for name in names],
    )


def life_forecast(material, hours, **changes):
    results = {
        "life_time": about(hours * 3600.0, "s"),
        "b10_time": about(hours * 2400.0, "s", 1.5),
        "power_loss": about(42.0, "W", 1.04),
        "life_distance": about(hours * 900.0, "m"),
    }
    return Forecast(
        name="bushing",
        kind="bearing_life",
        group={"material": material},
        results=results,
        headline=["life_time", "b10_time", "power_loss"],
        fits=["wear"],
    ).model_copy(update=changes)


def study(tests=4, text="PEEK", points=300):
    """Two materials, the second called `text`, which also stands wherever a file's text can."""
    materials = ["Bronze", text]
    specimens = [
        specimen(f"{materials[i % 2]}_{i}", materials[i % 2], points, seed=i) for i in range(tests)
    ]
    fits = [
        group_fit(material, [s.name for s in specimens[place::2]], 2e-14 * (1 + 2 * place))
        for place, material in enumerate(materials)
    ]
    short = Alert(
        kind="required_life",
        message=f"The B10 life of {text} is below the required 1000 h.",
        name="bushing",
        group={"material": text},
    )
    caution = {"verdict": "caution", "notes": [f"The duty is 3 times that tested on {text}."]}
    files = [
        FileResult(path=s.file, sha256="ab" * 32, status="accepted", format="text", rows=3600)
        for s in specimens
    ]
    reason = f"{text}.csv, line 3: The file is cut off. Export it again."
    files.append(FileResult(path=f"{text}.csv", sha256=None, status="rejected", notes=[reason]))
    return Results(
        name=f"Simulated bushings of {text}",
        notes=[text],
        alerts=[short],
        files=files,
        specimens=specimens,
        fits=fits,
        comparisons=[
            Comparison(
                fit="wear",
                quantity="k_w",
                ranking=[
                    Contender(group=fit.group, value=fit.parameters["k_w"], specimens=tests // 2)
                    for fit in fits
                ],
                differences=[Difference(first=0, second=1, p_value=0.01, significant=True)],
            )
        ],
        forecasts=[
            life_forecast("Bronze", 3000, charts=every_style(text)),
            life_forecast(text, 1000, alerts=[short], **caution),
        ],
        history=[
            Calibration(
                run=run,
                date=DATE,
                name="wear",
                group={"material": text},
                conditions={},
                model="archard",
                verdict="ok",
                parameters=fits[1].parameters,
                specimens=run,
            )
            for run in (1, 2)
        ],
        provenance=Provenance(
            run=2, date=DATE, study_file="study.toml", study_text=text, versions={"tribofit": "0.1"}
        ),
    )


# What a file's name or a cell might hold, and each kind of output must show as plain text.
MARKUP = (
    '</script><img src="x" onerror="window.ran=1"><a href="x"><b>b</b></a>'
    "[l](x)|*i*`c`%{x}&amp;{{7*7}}"
)
