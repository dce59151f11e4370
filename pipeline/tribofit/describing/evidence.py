"""Columns whose names say too little are read by their units and values.

One is taken where other columns confirm it. Where the file can mean little else, it is taken with
a caution. Otherwise it is only named, in case a fit asks for the channel.
"""

import numpy as np

from tribofit.channels import COUNTERS, FRICTION, MARKS, WEAR
from tribofit.describing.match import STATED, Match, guessed
from tribofit.describing.signs import FEWEST_LOGGED
from tribofit.measurement import Floats
from tribofit.notes import Note
from tribofit.vocabulary.names import MEAN_WORDS, NAMES, SECTION_WORDS, WORN_WORDS, words_of

_ROWS_LOOKED_AT = 2_000
_AGREEMENT = 0.03
_HIGHEST_FRICTION = 1.5
_LARGEST_SECTION = 1e-6  # m²: a pin's own section is larger, and a track's seldom is
_LARGEST_SCAR = 4e-3  # m
_NOT_OF_A_BLOCK = ("track_radius", "track_diameter", "ball_diameter", "scar length")
_RADIUS_OF_EITHER = "磨痕半径"  # a scar or a track
_BY_SIZE = "of the two forces, the load is the larger and the steadier"
# What a column of unknown name may be, by its unit alone.
_BY_UNIT = (
    *("time", "load", "friction_force", "speed", "rotational_speed", "temperature"),
    *("pressure", "friction_torque", "wear_volume", "density"),
    *("volume_wear_rate", "mass_wear_rate", "volume_wear_per_time", "mass_wear_per_time"),
)


def doubt_marks(matches: list[Match]) -> None:
    """Leaves open a column that is named as a scar or a track, but seems to be none."""
    present = {match.meaning.channel or match.meaning.name for match in matches}
    for match in matches:
        meaning = match.meaning
        is_mark = meaning.channel in MARKS and meaning.rank >= 0 and not match.field.is_text
        if (
            is_mark
            and meaning.name == _RADIUS_OF_EITHER
            and present & {"groove_area", "track_width"}
        ):
            match.assign("track_radius", "the table has the section or the width of a track")
            match.amend(is_radius=False)
        elif is_mark and (others := _likelier_than_mark(match, present)) is not None:
            maybe = (*others, str(meaning.channel))
            match.meaning = meaning._replace(channel=None, maybe=maybe, exact=False)
            match.is_set_aside = True


def _likelier_than_mark(match: Match, present: set[str]) -> tuple[str, ...] | None:
    """The channels that it may be instead, or None if nothing speaks against its name."""
    channel = match.meaning.channel
    sizes = _sample(match, channel)
    if channel == "groove_area":
        words = words_of(match.meaning.name)
        if WORN_WORDS.isdisjoint(words):
            return ("contact_area",) if _typical(sizes) >= _LARGEST_SECTION else None
        # A "Track area" may also be the one that is seen from above.
        is_plan = SECTION_WORDS.isdisjoint(words) and _typical(sizes) >= _LARGEST_SECTION / 10
        return () if is_plan and "area" in words else None
    if match.meaning.name == _RADIUS_OF_EITHER:
        return ("track_radius",)
    if channel == "scar_diameter" and len(sizes) > 1 and sizes.min() == sizes.max() > _LARGEST_SCAR:
        return ("track_diameter",)  # several languages have one word for both
    if (
        channel == "scar_width"
        and not present.isdisjoint(_NOT_OF_A_BLOCK)
        and match.body != "block"
    ):
        return ("track_width", "scar_diameter")
    return None


def read_by_values(matches: list[Match], refused: list[str], notes: list[Note]) -> None:
    """`refused` are the channels that the study says the file does not have."""
    numeric = [match for match in matches if not (match.field.is_text or match.field.is_empty)]
    unknown = [m for m in numeric if not (m.meaning.channel or m.meaning.is_spread)]
    if not unknown:
        return
    table = _Table(numeric, unknown, {m.meaning.channel for m in matches}.union(refused), notes)
    with np.errstate(all="ignore"):
        table.find_time()
        table.find_travel()
        table.find_forces()
        table.find_radial_load()
        table.find_coefficient()
        table.name_the_rest()


class _Table:
    def __init__(
        self, numeric: list[Match], unknown: list[Match], taken: set[str | None], notes: list[Note]
    ) -> None:
        self.numeric, self.unknown, self.taken, self.notes = numeric, unknown, taken, notes
        self.is_long = len(numeric[0].field.values) >= FEWEST_LOGGED

    def values(self, channel: str) -> Floats | None:
        found = [m for m in self.numeric if m.meaning.channel == channel and m.meaning.rank < 10]
        best = min(found, key=lambda match: match.meaning.rank, default=None)
        return _sample(best, channel) if best and best.unit_as(channel) else None

    def candidates(self, channel: str) -> list[Match]:
        """The columns in a unit of a missing channel, whose names do not speak against it."""
        if channel in self.taken:
            return []
        return [
            match
            for match in self.unknown
            if not match.meaning.channel and match.suits(channel)
            if channel in match.meaning.maybe or not match.meaning.maybe
            if not match.suits("mass") or match.meaning.maybe
        ]

    def take(self, found: dict[str, Match | None], reason: str, *, is_sure: bool = True) -> None:
        """`found` has a column for each channel, or None where that is known already."""
        new = {channel: match for channel, match in found.items() if match}
        for channel, match in new.items():
            match.assign(channel, reason)
        self.taken.update(new)
        if not is_sure:
            self.notes.append(guessed({c: [match] for c, match in new.items()}, self.numeric))

    def find_time(self) -> None:
        """Only a clock rises through a log in equal steps of seconds."""
        for match in self.candidates("time") if self.is_long and self._has_signal() else ():
            steps = np.diff(np.asarray(match.field.values[:_ROWS_LOOKED_AT]))
            if (steps > 0).all() and _agree(steps, np.median(steps)) and not match.meaning.maybe:
                self.take({"time": match}, "it is in a unit of time, and rises in equal steps")
                return

    def _lacks(self, *channels: str) -> bool:
        return self.taken.isdisjoint(channels)

    def _has_signal(self) -> bool:
        return not self._lacks(*FRICTION, "load", "wear_depth") or len(self.candidates("load")) > 1

    def find_travel(self) -> None:
        """A speed and a distance confirm each other, by the time."""
        speeds, distances = self.candidates("speed"), self.candidates("distance")
        if not (speeds or distances) or (time := self.values("time")) is None or len(time) < 5:
            return
        for speed, v in self._options("speed", speeds):
            for distance, s in self._options("distance", distances):
                path = np.cumsum(np.abs(v[1:]) * np.diff(time))
                if (speed or distance) and _agree(s[1:] - s[0], path):
                    reason = "the distance is the speed times the time"
                    self.take({"speed": speed, "distance": distance}, reason)
                    return

    def _options(self, channel: str, found: list[Match]) -> list[tuple[Match | None, Floats]]:
        known = self.values(channel)
        return [(m, _sample(m, channel)) for m in found] if known is None else [(None, known)]

    def find_forces(self) -> None:
        """A coefficient confirms the two forces. Without one, the load is larger and steadier."""
        loads, frictions = self.candidates("load"), self.candidates("friction_force")
        if not (loads or frictions):
            return
        pairs = [
            (load, friction, np.abs(normal), np.abs(tangential))
            for load, normal in self._options("load", loads)
            for friction, tangential in self._options("friction_force", frictions)
            if load is not friction
        ]
        if self.is_long and self._lacks("friction_coefficient"):
            self._find_ratio([tangential / normal for _, _, normal, tangential in pairs])
        if (coefficient := self.values("friction_coefficient")) is not None:
            pairs = [p for p in pairs if _agree(p[3] / p[2], np.abs(coefficient))]
            reason, is_sure = "the friction force over the load is the coefficient", True
        elif self.is_long and "time" in self.taken and self._lacks(*FRICTION, "position"):
            pairs = [pair for pair in pairs if _may_be_load_and_friction(*pair[2:])]
            reason, is_sure = _BY_SIZE, False
            if len({*loads, *frictions}) + ("load" in self.taken) > 2:
                return
        else:
            return
        if len(pairs) == 1:
            self.take({"load": pairs[0][0], "friction_force": pairs[0][1]}, reason, is_sure=is_sure)

    def _find_ratio(self, ratios: list[Floats]) -> None:
        """A column of any name with no unit that is one force over the other."""
        for match in self.unknown:
            if not (match.meaning.channel or match.meaning.unit) and _is_coefficient(match):
                values = np.abs(_sample(match, None))
                if any(_agree(ratio, values) for ratio in ratios):
                    self.take(
                        {"friction_coefficient": match}, "it is the friction force over the load"
                    )
                    return

    def find_radial_load(self) -> None:
        """An "Fr" or "Fy" that is steadier and larger than the only other force is the load."""
        others = self.candidates("load")
        named = [m for m in self.numeric if m.meaning.channel == "friction_force"]
        if len(others) != 1 or len(named) != 1 or "friction_coefficient" in self.taken:
            return
        forces = (np.abs(_sample(match, "load")) for match in (*named, *others))
        if self.is_long and named[0].meaning.rank == 1 and _may_be_load_and_friction(*forces):
            found: dict[str, Match | None] = {"load": named[0], "friction_force": others[0]}
            self.take(found, _BY_SIZE, is_sure=False)

    def find_coefficient(self) -> None:
        """A "Friction" with no unit, in a table whose other columns have theirs."""
        if "friction_coefficient" in self.taken:
            return
        bare = [m for m in self.unknown if not m.meaning.channel and m.meaning.unit in (None, "-")]
        named = [m for m in bare if "friction_coefficient" in m.meaning.maybe and m.meaning.exact]
        force, load = self.values("friction_force"), self.values("load")
        for match in named:
            values = np.abs(_sample(match, None))
            if force is not None and load is not None and _agree(np.abs(force / load), values):
                self.take({"friction_coefficient": match}, "it is the friction force over the load")
                return
        means = [m for m in named if MEAN_WORDS.intersection(words_of(m.meaning.name))]
        has_units = any(match.meaning.unit for match in self.numeric)
        if len(means) == 1 and has_units and _is_coefficient(means[0]):
            reason = "it is a mean friction with no unit, and has the values of a coefficient"
            # Tables of scars list the coefficient. A rig's log may hold the force.
            is_sure = not self._lacks(*MARKS)
            self.take({"friction_coefficient": means[0]}, reason, is_sure=is_sure)
        elif not named and self._lacks(*FRICTION):
            for match in bare:
                if _is_unheard_of(match) and not match.field.is_unnamed and _is_coefficient(match):
                    match.suggest("friction_coefficient")
                    match.is_known_by_unit = True

    def name_the_rest(self) -> None:
        has_wear = not self._lacks(*WEAR)
        for match in self.unknown:
            if not (match.meaning.unit and _is_unheard_of(match)):
                continue
            is_mass = match.suits("mass")
            channels = [c for c in _BY_UNIT if match.suits(c) and not is_mass]
            if match.suits("distance") or (is_mass and not has_wear):
                channels += _by_course(match, is_mass, self.taken)
            match.suggest(*(c for c in channels if c not in self.taken))
            match.is_known_by_unit = True
        forces = [m for m in self.unknown if {"load", "friction_force"} <= {*m.meaning.maybe}]
        if self.is_long and len(forces) == 2 and all(m.is_known_by_unit for m in forces):
            load, friction = sorted(forces, key=lambda match: _wavering(_sample(match, "load")))
            load.suggest("load")
            friction.suggest("friction_force")


def _by_course(match: Match, is_mass: bool, taken: set[str | None]) -> list[str]:
    """What a mass or a length may be, by its size and by the way that it changes."""
    values = _sample(match, "mass" if is_mass else "distance")
    values = values[np.isfinite(values)]
    if not is_mass and np.abs(values).max(initial=0) >= 1:
        return ["distance"]
    if not len(values) or not np.ptp(values):
        return []
    if is_mass:
        return ["mass" if np.ptp(values) < 0.1 * np.abs(values).max() else "mass_loss"]
    if _swings(values):
        return ["position"]
    return ["wear_depth"] if taken.isdisjoint(WEAR) and not taken.isdisjoint(COUNTERS) else []


def _swings(values: Floats) -> bool:
    """Whether it crosses most of its range, there and back, as no wear and no noise does."""
    span = np.ptp(values)
    is_smooth = np.median(np.abs(np.diff(values))) < span / 10
    is_high = values[np.abs(values - values.min() - span / 2) > span / 4] > values.min() + span / 2
    return bool(is_smooth and np.count_nonzero(np.diff(is_high)) >= 2)


def _is_unheard_of(match: Match) -> bool:
    meaning = match.meaning
    is_open = not (meaning.channel or meaning.maybe or meaning.rank == STATED)
    return is_open and not any(word in NAMES for word in words_of(meaning.name))


def _is_coefficient(match: Match) -> bool:
    values = np.abs(_sample(match, None))
    return bool(0.001 < _typical(values) < 1 and np.nanmax(values) <= _HIGHEST_FRICTION)


def _may_be_load_and_friction(load: Floats, friction: Floats) -> bool:
    is_smaller = 0.001 < _typical(friction) / _typical(load) < 1
    return bool(is_smaller and _wavering(friction) > _wavering(load))


def _wavering(force: Floats) -> float:
    return float(_typical(np.abs(np.abs(force) / _typical(np.abs(force)) - 1)))


def _sample(match: Match, channel: str | None) -> Floats:
    """Rows from all over the column, in the channel's SI unit."""
    every = max(1, len(match.field.values) // _ROWS_LOOKED_AT)
    return match.in_si(channel, every) if channel else match.field.numbers[::every]


def _typical(values: Floats) -> np.float64:
    known = values[np.isfinite(values)]
    return np.median(known) if len(known) else np.float64("nan")


def _agree(values: Floats, others: Floats | np.floating) -> bool:
    errors = np.abs(values / others - 1)
    errors = errors[np.isfinite(errors)]
    return len(errors) >= 3 and bool(np.mean(errors < _AGREEMENT) >= 0.8)
