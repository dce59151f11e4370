"""The tables and charts of a designed experiment."""

from collections.abc import Mapping, Sequence

import numpy as np

from tribofit.channels import CHANNELS
from tribofit.charts import Axis, Chart, Mark, Series
from tribofit.measurement import Floats
from tribofit.summaries.anova import Anova, Source, Term
from tribofit.summaries.design import Design, Factor
from tribofit.summaries.results import label
from tribofit.summaries.showing import Row, axis_of, heading_of
from tribofit.summaries.spec import Goal
from tribofit.tables import Heading, Table

_SPEEDS = ("speed", "rotational_speed", "rolling_speed", "frequency")
_LOADS = ("load", "pressure")
_FORMULAS: dict[Goal, str] = {
    "smaller": "Smaller is better: S/N = −10 log₁₀(mean of y²)",
    "larger": "Larger is better: S/N = −10 log₁₀(mean of 1/y²)",
    "nominal": "Nominal is best: S/N = 10 log₁₀(mean² / variance)",
}


def term_name(term: Term) -> str:
    return " × ".join(term)


def anova_table(design: Design, table: Anova) -> Table:
    (unit, scale), labels = design.unit_of_y, {one.name: one.label for one in design.factors}

    def row(name: str, source: Source, has_mean: bool = True) -> Row:
        squares = source.squares * scale**2 if source.dof else None
        return {
            "source": name,
            "dof": source.dof,
            "sum_of_squares": squares,
            "mean_square": squares / source.dof if squares is not None and has_mean else None,
            "f": source.f,
            "p": source.p,
            "share": source.squares / table.total if source.dof else None,
        }

    rows = [row(term_name(tuple(labels[n] for n in term)), s) for term, s in table.terms.items()]
    rows += [
        row("Error", table.residual),
        row("Total", Source(table.total, len(design.y) - 1), False),
    ]
    numbers = {"dof": "DF", "sum_of_squares": "Sum of squares", "mean_square": "Mean square"}
    if any(np.isfinite(source.p) for source in table.terms.values()):
        numbers |= {"f": "F", "p": "p"}
    headings = [
        Heading(key="source", label="Source"),
        *(Heading(key=key, label=text, unit="1") for key, text in numbers.items()),
        Heading(key="share", label="Share", unit="1", display="%"),
    ]
    return Table(
        key="anova",
        title=f"Analysis of variance: {label(design.result)}",
        headings=headings,
        rows=[{heading.key: cells[heading.key] for heading in headings} for cells in rows],
        caption="DF: degrees of freedom. The share is of the total sum of squares (type II)."
        + (f" The squares are of values in {unit}." if unit else ""),
    )


def level_table(
    design: Design, means: Mapping[str, Floats], ratios: Mapping[str, Floats], goal: Goal | None
) -> Table:
    """Taguchi's response table, with a row for each level."""
    headings = [
        Heading(key="factor", label="Factor"),
        Heading(key="level", label="Level"),
        Heading(key="n", label="Tests", unit="1"),
        heading_of(design.result, design.unit).model_copy(update={"key": "mean"}),
    ]
    caption = "The mean at each level, with the levels of the other factors weighted alike."
    if goal:
        headings += [
            Heading(key="signal_to_noise", label="S/N", unit="dB", display="dB"),
            Heading(key="delta", label="Range of S/N", unit="dB", display="dB"),
            Heading(key="rank", label="Rank", unit="1"),
            Heading(key="best", label="Best level"),
        ]
        unit = design.unit_of_y[0]
        caption += f" {_FORMULAS[goal]}{f', with y in {unit}' if unit else ''}."
    order = sorted(ratios, key=lambda name: -np.ptp(ratios[name]))
    rows: list[Row] = []
    for factor in design.factors:
        for code, level in enumerate(factor.level_names):
            row: Row = {"factor": factor.label, "level": level, "mean": means[factor.name][code]}
            row["n"] = int(np.count_nonzero(factor.codes == code))
            if (own := ratios.get(factor.name)) is not None:
                row["signal_to_noise"] = own[code]
                row["delta"] = None if code else np.ptp(own)
                row["rank"] = None if code else order.index(factor.name) + 1
                row["best"] = "best" if code == own.argmax() else ""
            rows.append(row)
    return Table(
        key="levels", title="Means by level", headings=headings, rows=rows, caption=caption
    )


def main_effects(
    design: Design, means: Mapping[str, Floats], ratios: Mapping[str, Floats]
) -> list[Chart]:
    y = axis_of(design.result, design.unit)
    decibels = Axis(label="Signal-to-noise ratio", unit="dB", display="dB")
    charts = [_by_level("effect", y, factor, means) for factor in design.factors]
    return charts + [
        _by_level("signal_to_noise", decibels, f, ratios) for f in design.factors if ratios
    ]


def _by_level(kind: str, y: Axis, factor: Factor, means: Mapping[str, Floats]) -> Chart:
    """On the same scale as the other factors' charts, or every effect would look equally large."""
    own, every = means[factor.name], np.concatenate(list(means.values()))
    x, margin = np.arange(len(own), dtype=float), 0.1 * np.ptp(every)
    limits = (every.min() - margin, every.max() + margin) if margin else None
    return Chart(
        key=f"{kind}_{list(means).index(factor.name) + 1}",
        title=f"{y.label}: effect of {factor.name}",
        x=Axis(label=factor.label),
        y=y.model_copy(update={"limits": limits}),
        series=_joined("Mean at the level", x, own),
        marks=[Mark(label="Mean", axis="y", start=own.mean())],
        categories=factor.level_names,
        panel_of=kind,
    )


def _joined(name: str, x: Floats, y: Floats) -> list[Series]:
    return [
        Series(label=name, style="curve", x=x, y=y),
        Series(label=name, style="points", x=x, y=y),
    ]


def _cell_means(design: Design, across: Factor, down: Factor) -> Floats:
    """A row for each level of `down`; NaN where there was no test."""
    sums, counts = np.zeros((2, len(down.levels), len(across.levels)))
    np.add.at(sums, (down.codes, across.codes), design.y)
    np.add.at(counts, (down.codes, across.codes), 1)
    return np.asarray(sums / np.where(counts > 0, counts, np.nan))


def interaction_charts(design: Design, pairs: Sequence[Term]) -> list[Chart]:
    factors, charts = {factor.name: factor for factor in design.factors}, []
    for number, (first, second) in enumerate(pairs, 1):
        across, down = factors[first], factors[second]
        x = np.arange(len(across.levels), dtype=float)
        lines = zip(down.level_names, _cell_means(design, across, down), strict=True)
        chart = Chart(
            key=f"interaction_{number}",
            title=f"Interaction of {first} and {second}",
            x=Axis(label=across.label),
            y=axis_of(design.result, design.unit),
            series=[one for name, y in lines for one in _joined(f"{down.label} {name}", x, y)],
            categories=across.level_names,
            caption="Parallel lines mean that the two factors do not interact.",
        )
        charts.append(chart)
    return charts


def wear_map(design: Design) -> list[Chart]:
    """The result over load and speed, where both are factors."""
    by_key = {factor.key: factor for factor in design.factors}
    speed, load = (next(filter(None, map(by_key.get, keys)), None) for keys in (_SPEEDS, _LOADS))
    if speed is None or load is None:
        return []
    z, cells = axis_of(design.result, design.unit), _cell_means(design, speed, load)
    z.log = bool(np.nanmin(cells) > 0 and np.nanmax(cells) > 30 * np.nanmin(cells))
    caption = "Each cell is the mean of the tests at that load and speed."
    if others := [one.name for one in design.factors if one is not speed and one is not load]:
        caption += f" It includes the effects of the other factors: {', '.join(others)}."
    x, y = (np.array(factor.levels, dtype=float) for factor in (speed, load))
    return [
        Chart(
            key="map",
            title=f"{z.label} over {load.label.lower()} and {speed.label.lower()}",
            x=Axis(label=speed.label, unit=CHANNELS[speed.key].unit),
            y=Axis(label=load.label, unit=CHANNELS[load.key].unit),
            z=z,
            series=[Series(label=z.label, style="map", x=x, y=y, z=cells)],
            caption=caption,
        )
    ]
