"""The study file: read, and checked in full before any work starts."""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self, TypeVar

from pydantic import Field, model_validator

from tribofit.calibration import FitSpec
from tribofit.charts import FigureChoice
from tribofit.describing import DescribeOptions
from tribofit.errors import StudyError, nearest
from tribofit.forecasts import PAIRS, parse_forecast, stated_laws
from tribofit.forecasts.spec import ForecastSpec
from tribofit.ingest import IngestOptions
from tribofit.reduction import ReduceOptions
from tribofit.settings import Names, Section, parse_section
from tribofit.study.text import read_study_text
from tribofit.summaries.spec import EffectsSpec, SummarySpec
from tribofit.validation import Sensors

T = TypeVar("T")


class ReadingSpec(DescribeOptions):
    """A `[data.NAME.reading.LABEL]` section: how to read some of the data set's files."""

    files: Annotated[Names, Field(min_length=1)]
    """Patterns that choose among the data set's files, by name or, with a `/`, by path."""
    sensors: Sensors = {}
    """Corrections of sensors in these files, with the keys of the data set's `sensors`."""

    @model_validator(mode="after")
    def _is_about_single_files(self) -> Self:
        if self.join is not None:
            raise StudyError("`join` holds for a whole data set. Move it to [data.NAME].")
        return self


class DataSpec(IngestOptions, ReduceOptions):
    """A `[data.NAME]` section: which files, and how to read and reduce them."""

    files: Annotated[Names, Field(min_length=1)]
    """Paths, patterns or folders, starting at the study file. `*` and `?` match within a name, and
    `**` matches any depth of folders."""
    exclude: Names = []
    """Patterns for file names to leave out. A pattern with a `/` is for paths."""
    reading: dict[str, ReadingSpec] = {}
    """Other reading keys for some of the files, under a label of your choice."""


class _Outline(Section):
    name: str = ""
    """The report's title. Without it, the title is the study file's name."""
    figures: FigureChoice = "summary"
    """Which figures a run writes as PNG, SVG and PDF: see [report.md](report.md#figure-files)."""
    data: dict[str, Any] = {}
    """Data sets: which files, and how to read them."""
    summary: dict[str, Any] = {}
    """Mean and standard deviation for each group of tests, with no law."""
    effects: dict[str, Any] = {}
    """Analysis of variance (ANOVA) of a designed experiment."""
    fit: dict[str, Any] = {}
    """Laws or curves to fit."""
    forecast: dict[str, Any] = {}
    """Forecasts of life and losses."""


@dataclass(frozen=True)
class Study:
    path: Path
    text: str
    name: str
    data: dict[str, DataSpec]
    fits: dict[str, FitSpec]
    forecasts: dict[str, ForecastSpec]
    notes: list[str] = field(default_factory=list, compare=False)
    summaries: dict[str, SummarySpec] = field(default_factory=dict)
    effects: dict[str, EffectsSpec] = field(default_factory=dict)
    figures: FigureChoice = "summary"

    @property
    def summarised(self) -> set[str]:
        """The data sets whose tests are of use without any fit."""
        names = [spec.data for spec in self.summaries.values()]
        return {*names, *(spec.data for spec in self.effects.values())}

    @property
    def folder(self) -> Path:
        return self.path.parent

    @contextmanager
    def in_section(self, section: str) -> Iterator[None]:
        """Names the section in a mistake that only the data can show."""
        try:
            yield
        except StudyError as error:
            raise StudyError(f"{self.path}: [{section}] {error}") from None


def load_study(path: str | Path) -> Study:
    """The study in the file `path`. Raises one StudyError that lists its mistakes."""
    text, notes = read_study_text(Path(path))
    return replace(parse_study(text, Path(path)), notes=notes)


def parse_study(text: str, path: Path) -> Study:
    try:
        outline = parse_section(_Outline, _parse_toml(text))
        mistakes: list[str] = []
        study = Study(
            path=path.absolute(),
            text=text,
            name=outline.name or path.stem,
            figures=outline.figures,
            data=_sections("data", outline.data, partial(parse_section, DataSpec), mistakes),
            fits=_sections("fit", outline.fit, partial(parse_section, FitSpec), mistakes),
            forecasts=_sections("forecast", outline.forecast, parse_forecast, mistakes),
            summaries=_sections(
                "summary", outline.summary, partial(parse_section, SummarySpec), mistakes
            ),
            effects=_sections(
                "effects", outline.effects, partial(parse_section, EffectsSpec), mistakes
            ),
        )
        if mistakes := mistakes or list(_broken_references(study)):
            raise StudyError("\n".join(mistakes))
    except StudyError as error:
        lines = str(error).splitlines()
        raise StudyError("\n".join(f"{path}: {line}" for line in lines)) from None
    return study


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        lines = text.rstrip().split("\n")
        line = lines[min(int(place[1]), len(lines)) - 1 if place else -1].strip()
        raise StudyError(f"{error}, in `{line[:200]}`. {_toml_remedy(line)}") from None


def _toml_remedy(line: str) -> str:
    if re.search("[“”„«»‘’]", line):
        return 'Use straight quotes ("), not typographic ones.'
    if "\\" in line:
        return "Write paths with forward slashes, or put them in 'single quotes'."
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write numbers with a decimal point."
    if re.search(r"=\s*-?[\d.]+\s*[^\d\s.,}#]", line):
        return 'Put a quantity and its unit in quotes, as in "50 um".'
    return 'The study file is TOML: each key stands once, as in key = "text" or key = 1.5.'


def _sections(
    group: str,
    tables: Mapping[str, Any],
    parse: Callable[[Mapping[str, Any], str], T],
    mistakes: list[str],
) -> dict[str, T]:
    if not all(isinstance(table, dict) for table in tables.values()):
        mistakes.append(f"[{group}] needs a name of your choice, as in [{group}.main].")
        return {}
    sections = {}
    for name, table in tables.items():
        try:
            sections[name] = parse(table, f"[{group}.{name}]")
        except StudyError as error:
            mistakes.append(str(error))
    return sections


def _broken_references(study: Study) -> Iterator[str]:
    if not study.data and not study.forecasts:
        yield "There is nothing to do. Add a [data.NAME] or a [forecast.NAME] section."
    for name, data in study.data.items():
        if any(re.search("[\x00-\x1f]", pattern) for pattern in data.files + data.exclude):
            yield f"[data.{name}] files: a backslash starts an escape. Use forward slashes."
    users: dict[str, Mapping[str, FitSpec | SummarySpec | EffectsSpec]]
    users = {"summary": study.summaries, "effects": study.effects, "fit": study.fits}
    for group, sections in users.items():
        for name, section in sections.items():
            if section.data not in study.data:
                hint = nearest(section.data, study.data)
                yield f"[{group}.{name}] data: there is no [data.{section.data}]. {hint}"
    for name, forecast in study.forecasts.items():
        for key in forecast.laws():
            try:
                for model in _models_behind(study, forecast, key):
                    forecast.check_model(key, model)
            except StudyError as error:
                yield f"[forecast.{name}] {key}: {error}"


def _models_behind(study: Study, forecast: ForecastSpec, key: str) -> list[str]:
    law = forecast.laws()[key]
    if isinstance(law, str) and law in study.fits:
        return study.fits[law].models
    if stated := stated_laws(forecast).get(key):
        return [stated.model]
    valid = [*study.fits, *(PAIRS if key == "friction" else [])]
    raise StudyError(f"there is no [fit.{law}]. {nearest(str(law), valid)}")
