"""The HTML pages: each one file, with its style, scripts and data inside."""

from __future__ import annotations

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tribofit.charts import Chart
from tribofit.errors import StudyError
from tribofit.report import digits, figures, summary, views, wording
from tribofit.results import Fit, Results

if TYPE_CHECKING:
    import jinja2

SIZE_LIMIT = 14_500_000  # bytes; a mail server will still take it
_PAGE = Path(__file__).with_name("page")


def write_report(results: Results, path: str | Path) -> None:
    """The whole run as one HTML file that needs no network."""
    _write_page("report.html.j2", Path(path), results=results)


def write_fit_plot(fit: Fit, path: str | Path) -> None:
    """One fit with its bands and residuals, as an HTML page."""
    path = Path(path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise StudyError(
            f"Cannot draw into '{path.name}'. Give a name that ends in .html; "
            "that page has buttons that save each figure as SVG or PNG."
        )
    _write_page("fit.html.j2", path, fit=fit)


def _write_page(template: str, path: Path, **context: Any) -> None:
    prepared: list[figures.Figure] = []

    def add_figure(chart: Chart, convert: bool) -> int:
        prepared.append(figures.prepare(chart, convert))
        return len(prepared) - 1

    # A bound too vast for its unit, or for single precision, is drawn as a gap.
    with np.errstate(over="ignore"):
        page = _templates().get_template(template).render(add_figure=add_figure, **context)
        parts = [page.encode("utf-8", errors="replace")]
        if prepared:
            scripts = [_plotly().read_bytes(), (_PAGE / "plots.js").read_bytes()]
            room = SIZE_LIMIT - len(parts[0]) - sum(map(len, scripts))
            data = figures.to_json(prepared, room).encode("ascii")
            parts += [b'<script type="application/json" id="figures">', data, b"</script>\n"]
            for script in scripts:
                parts += [b"<script>", script, b"</script>\n"]
    with path.open("wb") as file:
        file.writelines([*parts, b"</body>\n</html>\n"])


def _plotly() -> Path:
    """plotly.js as it ships inside the Python package, which need not be imported for that."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("The report needs plotly, which is not installed.", name="plotly")
    return Path(package.origin).with_name("package_data") / "plotly.min.js"


@cache
def _templates() -> jinja2.Environment:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_PAGE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        digits=digits, summary=summary, views=views, wording=wording, palette=figures.PALETTE
    )
    return environment
