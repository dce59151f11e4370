"""What each key of `[fit.NAME]` needs in order to have an effect. Any other acts or is refused."""

from typing import NamedTuple

from tribofit.calibration.spec import FitSpec
from tribofit.channels import CHANNELS, COUNTERS
from tribofit.notes import Note
from tribofit.results import Fit
from tribofit.settings import Need, idle_notes
from tribofit.vocabulary.headers import read_header

# A law's input may be worked out from these, so `x` may name them in its place.
_SPEEDS = ("speed", "rotational_speed", "frequency")
_WORKED_FROM = {
    "distance": (*COUNTERS, *_SPEEDS),
    "pressure": ("load",),
    "load": ("pressure",),
    "speed": (*_SPEEDS, "position", "time", "rolling_speed", "slide_roll_ratio"),
}


class _Fitted(NamedTuple):
    spec: FitSpec
    fit: Fit

    @property
    def is_by_rates(self) -> bool:
        """Whether each test enters by its rate of steady wear alone."""
        return all(law.of_steady_wear for law in self.spec.laws())

    @property
    def fits_rows(self) -> bool:
        own = self.fit.specimens
        return not self.is_by_rates or any(one.statistics.rss is not None for one in own)

    @property
    def searches(self) -> bool:
        """Whether a law has parameters that are found by a search, and not as a mean of slopes."""
        return not self.is_by_rates or any(law.pooling != "by_specimen" for law in self.spec.laws())


def _takes_every_x(fitted: _Fitted, _: str) -> bool:
    laws = fitted.spec.laws()
    if any(law.topic == "curve" for law in laws):
        return True
    taken = {
        name for law in laws for one in law.inputs for name in (one, *_WORKED_FROM.get(one, ()))
    }
    if laws[0].topic == "wear":
        taken |= {*_WORKED_FROM["distance"], "distance", "load", "pressure"}
    units = {CHANNELS[name].unit for name in taken if name in CHANNELS}
    channels = [x if x in CHANNELS else read_header(x).channel for x in fitted.spec.x]
    return all(one is None or CHANNELS[one].unit in units for one in channels)


_NEEDS: dict[str, Need[_Fitted]] = {
    "x": Need(
        "columns that the law takes",
        _takes_every_x,
        "Remove it. To see how the result depends on a condition, group by it with `by`.",
    ),
    "weights": Need(
        "a test with several rows to weigh against each other", lambda f, _: f.fits_rows
    ),
    "loss": Need("a test with several rows to fit", lambda f, _: f.fits_rows or f.searches),
    "start": Need("a parameter that is found by a search", lambda f, _: f.searches),
    "shared": Need(
        "several tests whose rows are fitted together, which a law of steady wear never does",
        lambda f, _: len(f.fit.specimens) > 1 and not f.is_by_rates,
    ),
}


def idle_fit_keys(spec: FitSpec, fit: Fit) -> list[Note]:
    """`fit` is that of a group, with its specimens' own fits."""
    if fit.verdict == "failed" or spec.of_lives:
        return []
    return idle_notes(spec, _NEEDS, _Fitted(spec, fit))
