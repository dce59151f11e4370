"""The HTML pages: each one file, with its style, scripts and data inside."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tribofit.charts import Chart
from tribofit.errors import StudyError
from tribofit.report import charts, packing, views, wording
from tribofit.report.notes import GroupNotes
from tribofit.results import Fit, Results

if TYPE_CHECKING:
    from jinja2 import Template

SIZE_LIMIT = 14_500_000  # bytes; a mail server will still take it
DRAWING_SCRIPTS = ("traces.js", "layout.js", "plots.js")  # run as one module


def write_report(results: Results, path: str | Path) -> None:
    """The whole run as one HTML file that needs no network."""
    Path(path).write_bytes(whole_page("report.html.j2", **context_of(results)))


def write_fit_plot(fit: Fit, path: str | Path) -> None:
    """One fit with its bands and residuals, as an HTML page or as an SVG, PNG or PDF drawing."""
    path = Path(path)
    if path.suffix.lower() in (".html", ".htm"):
        path.write_bytes(whole_page("fit.html.j2", fit=fit))
    elif path.suffix.lower() in (".svg", ".png", ".pdf"):
        _draw_fit(fit, path)
    else:
        raise StudyError(
            f"Cannot draw into '{path.name}'. Give a name that ends in .html, .svg, .png or .pdf."
        )


def _draw_fit(fit: Fit, path: Path) -> None:
    from tribofit.report import figures

    lines = [
        f"{text} = {wording.show_parameter(fit.model, name, fit.parameters[name])}"
        for name, text in wording.parameter_headings(fit).items()
    ]
    lines += [line for note in fit.notes for line in textwrap.wrap(note, 115)]
    heading = f"{wording.fit_title(fit)} on {wording.basis(fit)}: {fit.verdict}"
    drawn = [chart for chart, _ in views.group_charts(fit, [])]
    figures.save(figures.sheet(heading, lines, drawn, wording.is_physical(fit.model)), [path])


def context_of(results: Results) -> dict[str, Any]:
    """What report.html.j2 and each of its sections need."""
    return {"results": results, "group_notes": GroupNotes(results)}


def whole_page(template: str, always_draws: bool = False, **context: Any) -> bytes:
    """A template that extends base.html.j2, with all that its figures need.

    `always_draws` is for a page that may get figures later.
    """
    from plotly.offline import get_plotlyjs

    from tribofit.report.templates import PAGE

    page, drawings = _render(template, context)
    parts = [page.encode("utf-8", errors="replace")]
    if drawings or always_draws:
        plotly = get_plotlyjs().encode("utf-8")
        drawing = b"".join((PAGE / name).read_bytes() for name in DRAWING_SCRIPTS)
        data = _packed(drawings, SIZE_LIMIT - len(parts[0]) - len(plotly) - len(drawing))
        parts += [b'<script type="application/json" id="figures">', data.encode(), b"</script>\n"]
        parts += [b"<script>", plotly, b"</script>\n"]
        parts += [b'<script type="module">', drawing, b"</script>\n"]
    return b"".join([*parts, b"</body>\n</html>\n"])


def part_of_page(template: "str | Template", **context: Any) -> tuple[str, str]:
    """A section's HTML, and the JSON of its figures for `showFigures` in plots.js."""
    html, drawings = _render(template, context)
    return html, _packed(drawings, SIZE_LIMIT)


def _render(
    template: "str | Template", context: dict[str, Any]
) -> tuple[str, list[charts.Drawing]]:
    from tribofit.report.templates import environment

    drawings: list[charts.Drawing] = []

    def add_chart(chart: Chart, convert: bool) -> int:
        drawings.append(charts.prepare(chart, convert))
        return len(drawings) - 1

    # A bound too vast for its unit, or for single precision, is drawn as a gap.
    with np.errstate(over="ignore"):
        return environment().get_template(template).render(add_chart=add_chart, **context), drawings


def _packed(drawings: list[charts.Drawing], room: int) -> str:
    with np.errstate(over="ignore"):
        return packing.to_json(drawings, room)
