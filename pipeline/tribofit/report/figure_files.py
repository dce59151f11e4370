"""The main figures of a run as files for a paper. matplotlib is loaded only if there are any."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from tribofit.charts import FIGURE_LIST, Chart, FigureChoice
from tribofit.report import views, wording
from tribofit.report.charts import figure_title, figures_of
from tribofit.results import Effects, Overview, Results

ENDINGS = (".png", ".svg", ".pdf")
MOST_FIGURES = 60
_LONGEST_STEM = 80  # characters: Windows allows 260 in a whole path, Linux 255 bytes in a name
_NO_FONT = (
    "No font on this computer has all the characters of this figure, so the PNG and the PDF show "
    "boxes for some. The SVG has them all. Install a font such as Noto Sans CJK."
)


class MainFigure(NamedTuple):
    owner: str  # the summary, fit or forecast, with its group
    panels: list[Chart]
    convert: bool = True


def main_figures(results: Results, choice: FigureChoice) -> Iterator[MainFigure]:
    if choice == "none":
        return
    analyses: list[Overview | Effects] = [*results.overviews, *results.effects]
    for analysis in analyses:
        yield from (MainFigure(analysis.name, one) for one in figures_of(analysis.charts))
    if choice == "summary":
        return
    for forecast in results.forecasts:
        owner = wording.title(forecast.name, forecast.group)
        yield from (MainFigure(owner, one) for one in figures_of(forecast.charts))
    for comparison in results.comparisons:
        chart = views.comparison_chart(comparison, results.fits)
        yield from (MainFigure(comparison.fit, one) for one in figures_of([chart]))
    for name, members in views.fits_by_name(results.fits).items():
        if together := views.curves_of_groups([fit for _, fit in members]):
            yield MainFigure(name, [together], wording.is_physical(members[0][1].model))
    for fit in results.fits:
        for chart, convert in views.group_charts(fit, results.specimens):
            yield MainFigure(wording.title(fit.name, fit.group), [chart], convert)


def write_figures(
    results: Results, choice: FigureChoice, folder: Path
) -> tuple[list[str], list[str]]:
    """Returns the names of the files, and a sentence for each figure that could not be drawn."""
    wanted = list(main_figures(results, choice))
    if not wanted:
        return [], []
    from tribofit.report import figures

    folder.mkdir(exist_ok=True)
    names: list[str] = []
    entries, failures = [], []
    for owner, panels, convert in wanted[:MOST_FIGURES]:
        title = figure_title(panels)
        stem = _stem(f"{owner} {title}", names)
        paths = [folder / (stem + ending) for ending in ENDINGS]
        try:
            has_fonts = figures.save(figures.to_figure(panels, convert), paths)
        except OSError:
            raise
        except Exception as error:  # a run's numbers must not be lost for a drawing
            failures.append(f"The figure '{title}' of {owner} could not be drawn: {error}")
            for path in paths:
                path.unlink(missing_ok=True)
            continue
        names += [path.name for path in paths]
        caption = " ".join(f"{wording.capitalised(owner)}: {title}. {panels[0].caption}".split())
        entries.append([*names[-len(paths) :], caption, *([] if has_fonts else [_NO_FONT])])
    if len(wanted) > MOST_FIGURES:
        rest = len(wanted) - MOST_FIGURES
        entries.append([f"The report has {rest} more figures, each with buttons to save it."])
    text = "\n\n".join("\n".join(entry) for entry in entries) + "\n"
    (folder / FIGURE_LIST).write_text(text, encoding="utf-8", errors="replace")
    return names, failures


def _stem(title: str, taken: list[str]) -> str:
    """
    >>> _stem("oils · PAO 6/A: Wear", []), _stem("a B", ["a-b.png"])
    ('oils-pao-6-a-wear', 'a-b-2')
    """
    words = "-".join(re.findall(r"[^\W_]+", title.lower()))[:_LONGEST_STEM]
    first = words.encode("utf-8")[:200].decode("utf-8", errors="ignore").rstrip("-") or "figure"
    stem, number = first, 1
    while stem + ENDINGS[0] in taken:
        number += 1
        stem = f"{first}-{number}"
    return stem
