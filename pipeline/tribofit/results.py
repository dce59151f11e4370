"""What the stages hand on, and results.json holds: specimens, fits and forecasts."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import Field, model_validator

from tribofit.charts import Chart
from tribofit.description import Description
from tribofit.notes import Judged, Noted, Notes, StoredNote, Verdict
from tribofit.records import Array, Displayed, Number, Record
from tribofit.tables import Table

FORMAT_VERSION = 1

Direction = Literal["rising", "falling"]
Conditions = dict[str, float | str]

# The results of a specimen on which groups are ranked.
HIGHER_IS_BETTER = {
    "steady_friction": False,
    "latent_period": False,
    "wear_per_period": False,
    "oscillation_period": True,
    "transition_temperature_1": True,
    "critical_load": True,
    "seizure_load": True,
    "scuffing_time": True,
}


class Quantity(Record):
    """A value with its 95 % confidence interval. The unit is "1" for a pure number."""

    value: Number = None
    stderr: Number = None
    low: Number = None
    high: Number = None
    unit: str | None = None


class Span(Record):
    low: Number
    high: Number
    unit: str | None = None


class Wear(Judged):
    """What one measure of wear, such as a scar or a weighing, shows of one body."""

    measure: str  # the channel that was read
    body: str | None = None  # None where the method does not tell
    verdict: Verdict = "ok"
    notes: Notes = []
    results: dict[str, Quantity] = {}
    findings: dict[str, str | bool] = {}
    problem: StoredNote | None = None  # why it gives no volume or depth


class Ruling(Record):
    """The engineer's word on one test, which overrules the file and every guess."""

    test: str
    kind: Literal["exclude", "steady", "conditions"]
    text: str  # the reason for an exclusion, or else what was stated
    source: Literal["study", "sheet", "file"]  # "file": a column of the data table itself
    data: str = ""
    file: str = ""


class Specimen(Displayed, Judged):
    """One test, reduced. `name`, `file` and `data` come from the study, not from the content."""

    name: str = ""
    file: str = ""
    data: str = ""
    label: str = ""  # tells apart the specimens of one file
    # Stated and header conditions, columns that are constant, and steady load, speed and so on.
    conditions: Conditions = {}
    verdict: Verdict = "ok"
    notes: Notes = []
    method: str | None = None
    bodies: list[str] = []
    headers: dict[str, str] = {}  # by channel: the file's header of its column
    results: dict[str, Quantity] = {}
    findings: dict[str, str | bool] = {}  # results that are no numbers, such as the regime
    windows: dict[str, Span] = {}  # the steady windows of "friction" and "wear"
    points: dict[str, Array] = {}  # by channel, in SI: one steady point for each step
    wear: list[Wear] = []  # by each measure; the first is also among the fields above
    charts: list[Chart] = []

    @model_validator(mode="before")
    @classmethod
    def _from_store_format_1(cls, fields: Any) -> Any:
        """That format repeats some of the notes under `wear_remarks`."""
        if isinstance(fields, dict) and "wear_remarks" in fields:
            return {key: value for key, value in fields.items() if key != "wear_remarks"}
        return fields


class Statistics(Record):
    n: int = 0
    rss: Number = None
    r: Number = None
    aicc: Number = None
    free_parameters: int | None = None
    effective_n: Number = None  # how many independent readings the rows are worth


class Uncertainty(Record):
    """The joint uncertainty of a fit's free parameters: Student's t with `dof` degrees of freedom.

    The covariance is of the natural logarithm for the parameters in `logarithmic`. Where the
    fit has a `scatter` between specimens, it is that of ln `scatter_of`, and `dof` counts
    specimens.
    """

    names: list[str]
    covariance: list[list[float]]
    dof: float
    logarithmic: list[str] = []
    scatter_of: str | None = None


class Rank(Record):
    """One candidate law, by AICc. `tied` says that the data cannot tell it from the best."""

    model: str
    verdict: Verdict
    aicc: Number
    delta_aicc: Number
    weight: Number
    tied: bool


class Fit(Displayed, Judged):
    """A law calibrated on one specimen, or on a group with its specimens' fits nested inside."""

    name: str = ""
    group: Conditions = {}
    model: str
    body: str | None = None  # whose wear, where that is known
    verdict: Verdict = "ok"
    notes: Notes = []
    parameters: dict[str, Quantity] = {}
    statistics: Statistics = Statistics()
    derived: dict[str, Quantity] = {}  # what follows from the parameters
    uncertainty: Uncertainty | None = None  # None where it is unknown
    x: list[str] = []  # the columns or channels that were fitted
    y: str = ""
    tested: dict[str, Span] = {}  # range and unit of each x, of y, and of the test conditions
    conditions: Conditions = {}  # those that all its specimens share
    ranking: list[Rank] = []
    specimens: list[Fit] = []
    readings: dict[str, Array] = {}  # a specimen's x and y, where they are few
    charts: list[Chart] = []


class Alert(Record):
    """Something that calls for action. `name` and `group` are those of a fit or forecast."""

    kind: Literal["drift", "required_life"]
    message: str
    name: str = ""
    group: Conditions = {}


class Forecast(Displayed, Judged):
    name: str = ""
    kind: str = ""
    group: Conditions = {}
    verdict: Verdict = "ok"
    notes: Notes = []
    results: dict[str, Quantity] = {}
    headline: list[str] = []  # the few results that answer the question, best first
    fits: list[str] = []  # names of the fits that it rests on
    alerts: list[Alert] = []
    tables: list[Table] = []
    charts: list[Chart] = []


class Average(Quantity):
    """The mean of `n` tests with its interval, and their standard deviation."""

    sd: Number = None
    n: int = 0


class Summary(Displayed, Judged):
    """The plain results of one group of tests, with no law."""

    name: str = ""
    group: Conditions = {}
    verdict: Verdict = "ok"
    notes: Notes = []
    results: dict[str, Average] = {}
    conditions: Conditions = {}  # those that all its tests share
    specimens: list[str] = []  # their names


class Overview(Displayed, Judged):
    """The groups of one `[summary]` side by side."""

    name: str = ""
    data: str = ""
    verdict: Verdict = "ok"
    notes: Notes = []
    headline: list[str] = []  # the main results' names, the most telling first
    rankings: list[Comparison] = []
    tables: list[Table] = []
    charts: list[Chart] = []


class Effects(Displayed, Judged):
    """The analysis of a designed experiment, for one result."""

    name: str = ""
    data: str = ""
    y: str = ""
    factors: list[str] = []
    verdict: Verdict = "ok"
    notes: Notes = []
    shares: dict[str, Number] = {}  # of the sum of squares, 0 to 1: by term, and "residual"
    p_values: dict[str, Number] = {}  # by term; empty where no degree of freedom is left
    goal: Literal["smaller", "larger", "nominal"] | None = None  # of the signal-to-noise ratio
    best: Conditions = {}  # each factor's level with the highest such ratio
    tables: list[Table] = []
    charts: list[Chart] = []


class Contender(Record):
    group: Conditions
    value: Quantity
    specimens: int


class Difference(Record):
    """Two contenders, by their place in the ranking. `significant` is None if untestable."""

    first: int
    second: int
    p_value: Number
    significant: bool | None


class Comparison(Displayed, Noted):
    """The groups of one fit or summary, ranked on one quantity, the best first."""

    fit: str = ""
    quantity: str
    ranking: list[Contender]
    differences: list[Difference] = []
    notes: Notes = []


class FileResult(Noted):
    path: str
    sha256: str | None
    status: Literal["accepted", "rejected", "waiting", "excluded"]
    notes: Notes = []
    data: str = ""
    format: str | None = None
    rows: int | None = None
    description: Description | None = Field(default=None, exclude=True)  # for the report


class Calibration(Displayed, Record):
    """One entry of the history: a group's fit, as it stood after a run."""

    run: int
    date: str  # ISO 8601, UTC
    name: str
    group: Conditions
    conditions: Conditions
    model: str
    verdict: Verdict
    parameters: dict[str, Quantity]
    derived: dict[str, Quantity] = {}
    specimens: int
    rulings: list[Ruling] = []  # on its tests, and on those that were excluded from it


class Provenance(Record):
    run: int
    date: str
    study_file: str
    study_text: str
    versions: dict[str, str]


class Results(Displayed, Noted):
    """All that one run of a study found."""

    format_version: int = FORMAT_VERSION
    name: str = ""
    notes: Notes = []
    alerts: list[Alert] = []
    files: list[FileResult] = []
    rulings: list[Ruling] = []
    specimens: list[Specimen] = []
    summaries: list[Summary] = []
    overviews: list[Overview] = []
    effects: list[Effects] = []
    fits: list[Fit] = []
    comparisons: list[Comparison] = []
    forecasts: list[Forecast] = []
    figures: list[str] = []  # the files in the folder `figures`, beside results.json
    history: list[Calibration] = []
    provenance: Provenance | None = None


_FIT_BULK: dict[str, Any] = {"charts": True, "readings": True}
_FIT = _FIT_BULK | {"specimens": {"__all__": _FIT_BULK}}
_BULK: dict[type[Record], dict[str, Any]] = {
    Fit: _FIT,
    **{record: {"charts": True} for record in (Overview, Effects, Forecast)},
    Results: {
        "history": True,
        "specimens": {"__all__": {"charts", "points", "wear", "headers"}},
        "fits": {"__all__": _FIT},
        **{key: {"__all__": {"charts"}} for key in ("overviews", "effects", "forecasts")},
    },
}


def to_json(record: Record, indent: int | None = 1) -> str:
    """The strict, documented JSON of a result: everything but the data behind its figures."""
    return record.model_dump_json(exclude=_BULK.get(type(record)), indent=indent)
