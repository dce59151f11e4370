"""When `tribofit serve` looks at the data."""

from dataclasses import dataclass

from tribofit.errors import StudyError
from tribofit.units import to_si

_DEFAULT_SETTLE = 30.0


@dataclass(frozen=True)
class Timetable:
    interval: float | None  # seconds
    cron: str | None
    settle: float

    def __str__(self) -> str:
        if self.interval is None:
            return f"on '{self.cron}'"
        unit, size = next(u for u in (("h", 3600), ("min", 60), ("s", 1)) if self.interval >= u[1])
        return f"every {self.interval / size:g} {unit}"


def parse_timetable(every: str | None, cron: str | None, settle: str | None) -> Timetable:
    if (every is None) == (cron is None):
        raise StudyError('Give one of --every 15min and --cron "0 6 * * *".')
    interval = None if every is None else _seconds("--every", every, least=1)
    if settle is not None:
        return Timetable(interval, cron, _seconds("--settle", settle, least=0))
    return Timetable(interval, cron, min(_DEFAULT_SETTLE, interval or _DEFAULT_SETTLE))


def _seconds(flag: str, text: str, least: float) -> float:
    try:
        seconds = to_si(text, "s")
    except StudyError as error:
        raise StudyError(f"{flag}: {error} Write it as 30s, 15min, 2h or 1day.") from None
    if seconds < least:
        raise StudyError(f"{flag} must be at least {least:g} s.")
    return seconds
