"""The HTML pages: each one file, with its style, scripts and data inside."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from tribofit.charts import Chart
from tribofit.errors import StudyError
from tribofit.report import charts, packing, svg, wording
from tribofit.report.notes import GroupNotes
from tribofit.results import Fit, Results

SIZE_LIMIT = 14_500_000  # bytes; a mail server will still take it
_DRAWING_SCRIPTS = ("traces.js", "layout.js", "plots.js")  # run as one module


def write_report(results: Results, path: str | Path) -> None:
    """The whole run as one HTML file that needs no network."""
    _write_page("report.html.j2", Path(path), results=results, group_notes=GroupNotes(results))


def write_fit_plot(fit: Fit, path: str | Path) -> None:
    """One fit with its bands and residuals, as an HTML page or an SVG drawing."""
    path = Path(path)
    if path.suffix.lower() in (".html", ".htm"):
        _write_page("fit.html.j2", path, fit=fit)
    elif path.suffix.lower() == ".svg":
        path.write_text(_fit_drawing(fit), encoding="utf-8", errors="replace")
    else:
        raise StudyError(
            f"Cannot draw into '{path.name}'. Give a name that ends in .svg or .html; "
            "the HTML page has a button that saves each figure as PNG."
        )


def _fit_drawing(fit: Fit) -> str:
    lines = [
        f"{name} = {wording.show_parameter(fit.model, name, quantity)}"
        for name, quantity in fit.parameters.items()
    ]
    lines += [line for note in fit.notes for line in textwrap.wrap(note, 115)]
    with np.errstate(over="ignore", invalid="ignore"):
        prepared = [charts.prepare(chart, wording.is_physical(fit.model)) for chart in fit.charts]
        return svg.draw(f"{fit.model} on {wording.basis(fit)}: {fit.verdict}", lines, prepared)


def _write_page(template: str, path: Path, **context: Any) -> None:
    from plotly.offline import get_plotlyjs

    from tribofit.report.templates import PAGE, environment

    prepared: list[charts.Drawing] = []

    def add_chart(chart: Chart, convert: bool) -> int:
        prepared.append(charts.prepare(chart, convert))
        return len(prepared) - 1

    # A bound too vast for its unit, or for single precision, is drawn as a gap.
    with np.errstate(over="ignore"):
        page = environment().get_template(template).render(add_chart=add_chart, **context)
        parts = [page.encode("utf-8", errors="replace")]
        if prepared:
            plotly = get_plotlyjs().encode("utf-8")
            drawing = b"".join((PAGE / name).read_bytes() for name in _DRAWING_SCRIPTS)
            room = SIZE_LIMIT - len(parts[0]) - len(plotly) - len(drawing)
            data = packing.to_json(prepared, room).encode("ascii")
            parts += [b'<script type="application/json" id="figures">', data, b"</script>\n"]
            parts += [b"<script>", plotly, b"</script>\n"]
            parts += [b'<script type="module">', drawing, b"</script>\n"]
    with path.open("wb") as file:
        file.writelines([*parts, b"</body>\n</html>\n"])
