"""Draws each recipe's picture from the results of its study: run this file."""

from pathlib import Path
from tempfile import TemporaryDirectory

import tribofit
from tribofit.report.charts import figures_of
from tribofit.report.figures import to_figure

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
# By page: the folder of its study, and the start of its figure's title.
PICTURES = {
    "coatings": ("coatings", "Specific wear rate of the disc"),
    "four-ball": ("four_ball", "Wear scar diameter"),
    "mtm-gears": ("mtm", "Friction against"),
    "experiment": ("experiment", "Mass loss: effect of"),
    "bushing": (None, "Clearance over time"),
    "fleet": ("fleet", "Paths against the limit"),
    "own-rig": ("own_rig", "Friction against"),
}


def draw(page: str) -> None:
    folder, title = PICTURES[page]
    study = f"data/recipes/{folder}/study.toml" if folder else "configs/example.toml"
    with TemporaryDirectory() as out:
        results = tribofit.run_study(ROOT / study, out=out).results
    owners = [*results.overviews, *results.effects, *results.forecasts]
    charts = [chart for owner in owners for chart in owner.charts]
    panels = next(one for one in figures_of(charts) if one[0].title.startswith(title))
    to_figure(panels).savefig(HERE / f"{page}.png", dpi=130)


if __name__ == "__main__":
    for page in PICTURES:
        draw(page)
