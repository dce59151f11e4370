"""The remaining life and the next inspection of every unit in the file."""

from datetime import date, timedelta

from tribofit.errors import ForecastError
from tribofit.fitting.random_effects.parts import Part
from tribofit.forecasts.life.answers import Outlook
from tribofit.forecasts.life.pace import PAST_THE_LIMIT
from tribofit.forecasts.wear_out.fleet import Fleet
from tribofit.forecasts.wear_out.population import Population
from tribofit.forecasts.wear_out.spec import EPOCH
from tribofit.forecasts.wording import per_cent
from tribofit.notes import Note, listed
from tribofit.results import Forecast
from tribofit.tables import Heading, Table

_DEFAULT_RISK = 0.05
_REMAINING = {
    "remaining_life": ("Remaining life", 0.5),
    "remaining_low": ("95 % interval, from", 0.025),
    "remaining_high": ("95 % interval, to", 0.975),
    "remaining_b10": ("Remaining B10", 0.1),
}
_REMARKS = {
    PAST_THE_LIMIT.code: "At or past the limit",
    "unusual-part": "Wears unlike the others",
    "wear-leapt": "Sudden wear at the last reading",
    "inspections-stray": "Readings stray from the path",
}

Row = dict[str, float | str | None]


def add_units(forecast: Forecast, fleet: Fleet, population: Population) -> None:
    """The table "units", most urgent first, and a note on its head."""
    if population.outlook is None or population.path is None:
        return
    risk, found, rows = fleet.spec.risk or _DEFAULT_RISK, [], []
    for part in fleet.log.parts:
        if part.in_service:
            try:
                found.append((part, population.outlook(part, None)))
            except ForecastError as error:
                rows.append(_row(part) | {"remark": str(error)})
    # On a calendar, a unit that was last read long ago is due sooner. Worn-out ones come first.
    found.sort(
        key=lambda pair: (left := pair[1].remaining(risk)) and left + fleet.dated * _last(pair[0])
    )
    rows += [_row(part) | _outlook_cells(part, outlook, risk, fleet) for part, outlook in found]
    unit = population.scale.unit
    headings = [
        Heading(key="unit", label="Unit"),
        _numbers("age", "Age", unit),
        _numbers("reading", "Last reading", population.path.axis.unit),
        *(_numbers(key, label, unit) for key, (label, _) in _REMAINING.items()),
        _numbers("inspection_interval", "Next inspection in", unit),
        Heading(key="due", label="Due on") if fleet.dated else _numbers("due", "Due at", unit),
        Heading(key="remark", label="Remark"),
    ]
    table = Table(
        key="units",
        title="Remaining life of each unit, most urgent first",
        headings=headings,
        rows=[{heading.key: row.get(heading.key) for heading in headings} for row in rows],
        caption=(
            "Each unit is counted from its last reading, and stays under its own conditions. The "
            f"risk that it reaches the limit before its next inspection is {per_cent(risk)}."
        ),
    )
    forecast.tables.append(table)
    if found:
        forecast.add(_most_urgent(found, risk, population))


def _numbers(key: str, label: str, unit: str | None) -> Heading:
    return Heading(key=key, label=label, unit=unit, display=unit)


def _last(part: Part) -> float:
    """The file's x at the part's last reading."""
    return part.origin + float(part.readings.ages[-1])


def _row(part: Part) -> Row:
    ages, values = part.readings
    return {"unit": part.name, "age": float(ages[-1]), "reading": float(values[-1])}


def _outlook_cells(part: Part, outlook: Outlook, risk: float, fleet: Fleet) -> Row:
    interval = outlook.remaining(risk)
    due = _last(part) + interval
    remarks = [_REMARKS.get(note.code, note.finding) for note in outlook.notes]
    remarks += ["Age estimated from its wear"] * (not part.age_known)
    return {
        **{key: outlook.remaining(share) for key, (_, share) in _REMAINING.items()},
        "inspection_interval": interval,
        "due": _date(due) if fleet.dated else due,
        "remark": ". ".join(remarks),
    }


def _date(days: float) -> str:
    return (EPOCH + timedelta(min(days, (date.max - EPOCH).days))).isoformat()


def _most_urgent(found: list[tuple[Part, Outlook]], risk: float, population: Population) -> Note:
    show, sentences = population.scale.show, []
    worn = [part.name for part, outlook in found if PAST_THE_LIMIT in outlook.notes]
    if worn:
        sentences.append(f"At or past the limit at the last reading: {listed(worn, 5)}.")
    if running := [pair for pair in found if PAST_THE_LIMIT not in pair[1].notes]:
        part, outlook = running[0]
        sentences.append(
            f"The next unit to inspect is {part.name}, within {show(outlook.remaining(risk))} of "
            f"its last reading. Its remaining life is about {show(outlook.remaining(0.5))}."
        )
    return Note("most-urgent", " ".join(sentences), numbers={"worn_out": len(worn)}, tests=worn)
