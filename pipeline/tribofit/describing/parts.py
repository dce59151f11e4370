"""Which files are the parts of one test."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path

from tribofit.describing.options import Join
from tribofit.errors import StudyError
from tribofit.readers.ends import Ends, Run, read_ends, reading

_NUMBERED = re.compile(r"(.*?)[ _.(-]*(\d{1,9})\)?")
_STAMP = re.compile(r"20\d\d[-_.]?[01]\d[-_.]?[0-3]\d([T_ -]\d\d([-_.h]?\d\d){1,2})?")
_SEQUEL = re.compile(
    r"(?<=\d)[a-f]$|[ _.(-]+([a-f]|(?i:part|teil|pt|cont|restart|resum|forts|suite)\w*)[\W\d_]*$"
)
_PART = re.compile(r"(?i)\w[ _.-]+(part|teil)[ _.-]?\d\d?$")
_LONGEST_PAUSE = 120.0  # s: nobody changes a specimen so quickly
_MOST_ROWS_LOST = 3  # between two files
_FEWEST_ROWS = 20  # a shorter file is a list of readings, which no rig splits


def group_parts(paths: Sequence[Path], join: Join | None = None) -> list[list[Path]]:
    """Each test's files in the order of their numbers. The tests keep the order of `paths`."""
    if join is None:
        numbered = _grouped(paths, _undated_series)
        taken = {path for series in numbered for path in series}
        alike = _grouped([path for path in paths if path not in taken], _loose_series)
        tests = [test for series in numbered for test in _by_signs(series)]
        # One date of a run says little about files whose names differ more.
        tests += [test for series in alike for test in _by_signs(series, by_clock_alone=True)]
    elif isinstance(join, list):
        tests = _listed(paths, join)
    else:
        tests = _grouped(paths, _KEYS[join])
    test_of = {path: test for test in tests for path in test}
    groups = (test_of.get(path, [path]) for path in paths)
    return list({group[0]: group for group in groups}.values())


def parts_beside(path: Path, join: Join | None) -> list[Path]:
    """The files of the test that `path` belongs to, among those of its kind in its folder."""
    beside = [one for one in path.parent.iterdir() if one.suffix == path.suffix and one.is_file()]
    if join is None:
        beside = [one for one in beside if _loose_series(one) == _loose_series(path)]
    return next((test for test in group_parts(beside, join) if path in test), [path])


def why_joined(first: Path, second: Path) -> str | None:
    """The sign, as a clause, that the second file goes on with the test of the first."""
    return _sign(read_ends(first), read_ends(second))


def _series(path: Path) -> Hashable:
    """What the names of numbered files have in common. The first may have no number."""
    match = _NUMBERED.fullmatch(path.stem)
    name = re.sub(r"(?i)[ _.-]+(part|teil|pt)$", "", match[1]) if match else path.stem
    return path.parent, name, path.suffix.lower()


def _undated_series(path: Path) -> Hashable:
    """A logger may also name each part by the date and the time at which it began it."""
    return _series(path.with_name(_STAMP.sub("0", path.name)))


def _loose_series(path: Path) -> Hashable:
    """Names such as day1_A and day2_A, run_a and run_b, or run and run_continued."""
    name = re.sub(r"[\W\d_]+", " ", _SEQUEL.sub("", _STAMP.sub("", path.stem))).strip()
    return path.parent, name, path.suffix.lower()


_KEYS: dict[object, Callable[[Path], Hashable]] = {
    False: lambda path: path,
    "numbered": _series,
    "folder": lambda path: path.parent,
    "all": lambda path: None,
}


def _in_order(paths: Sequence[Path]) -> list[Path]:
    """Part 2 comes before part 10."""

    def padded(path: Path) -> str:
        return re.sub(r"\d+", lambda n: n[0].zfill(20), (path.parent / path.stem).as_posix())

    return sorted(paths, key=padded)


def _grouped(paths: Sequence[Path], key: Callable[[Path], Hashable]) -> list[list[Path]]:
    groups: dict[Hashable, list[Path]] = {}
    for path in paths:
        groups.setdefault(key(path), []).append(path)
    return [_in_order(group) for group in groups.values() if len(group) > 1]


def _listed(paths: Sequence[Path], tests: Sequence[str | list[str]]) -> list[list[Path]]:
    groups: list[list[Path]] = []
    for patterns in tests:
        group: list[Path] = []
        for pattern in [patterns] if isinstance(patterns, str) else patterns:
            found = _in_order([path for path in paths if pattern and path.match(pattern)])
            if paths and not found:
                raise StudyError(f"`join` names '{pattern}', but no file of the data set is that.")
            if twice := [path for path in found if any(path in one for one in (group, *groups))]:
                raise StudyError(f"`join` names {twice[0].name} twice. Name each file once.")
            group += found
        groups.append(group)
    if len(groups) > 1 and all(len(group) == 1 for group in groups):
        raise StudyError(
            "Each entry of `join` is a test, and each names only one file. Put the files of one "
            'test into a list of their own, as in `join = [["a.csv", "b.csv"]]`.'
        )
    return groups


def _by_signs(series: list[Path], by_clock_alone: bool = False) -> list[list[Path]]:
    @cache
    def ends(path: Path) -> Ends | None:
        own = read_ends(path)
        if own and own.run and by_clock_alone:
            return None
        first = own and not own.above and path != series[0] and ends(series[0])
        return replace(own, above=first.above) if own and first else own  # it alone has a header

    if (
        not by_clock_alone
        and all(_PART.search(path.stem) for path in series)
        and _is_log(ends(series[0]))
    ):
        return [series]
    # Most series are repeats. Their first and last files show that, and the rest stay closed.
    tried = [*pairwise(series[:3]), *pairwise(series[-2:])]
    if not any(_sign(ends(a), ends(b)) or getattr(ends(a), "run", None) for a, b in tried):
        return []
    tests = [series[:1]]
    for earlier, later in pairwise(series):
        if _sign(ends(earlier), ends(later)):
            tests[-1].append(later)
        else:
            tests.append([later])
    return tests


def _is_log(ends: Ends | None) -> bool:
    return ends is not None and len(ends.last) >= _FEWEST_ROWS


def _sign(earlier: Ends | None, later: Ends | None) -> str | None:
    if earlier is None or later is None:
        return None
    if earlier.run and later.run:
        return _same_run(earlier.run, later.run)
    if len(earlier.last) < _FEWEST_ROWS:
        return None
    for column in range(min(len(later.first), 20)):
        if _goes_on(earlier, later, column) and (counter := earlier.counter(column)):
            return f"the {counter} goes on from one file to the next"
    return None


def _same_run(earlier: Run, later: Run) -> str | None:
    if earlier.date == later.date:
        return "the files give the same date of the run"
    if earlier.ended and later.began:
        pause = (later.began - earlier.ended).total_seconds()
        if -2 <= pause <= _LONGEST_PAUSE:
            return f"each file begins within {_LONGEST_PAUSE:.0f} s of the end of the one before"
    return None


def _goes_on(earlier: Ends, later: Ends, column: int) -> bool:
    rows = (earlier.last[-_FEWEST_ROWS], earlier.last[-1], later.first)
    before, last, following = (reading(row, column) for row in rows)
    if before is None or last is None or following is None:
        return False
    interval = (last - before) / (_FEWEST_ROWS - 1)
    return interval > 0 and 0 <= following - last <= (_MOST_ROWS_LOST + 1) * interval
