"""Whether the names of tests only count repeats, or may tell different materials apart."""

import re
from collections import Counter
from collections.abc import Iterable
from string import digits

from tribofit.validation.names import quantities_in

# Names that count tests rather than tell their material.
COUNTED = "test|run|rep|repeat|trial|log|data|file|sample|specimen|probe|versuch|exp|pin|[a-z]"
SERIAL = re.compile(rf"(?i)({COUNTED})?[\d\W_]*")
# A number with such a unit says what a specimen is made of.
_AMOUNT = re.compile(
    r"(?i)(\d+(?:[.,]\d+)?)[ _]?"
    r"(?:(?:(?:wt|vol|at|mol|mass)\.? ?)?%|(?:wt|vol|ppm|phr|nm|[µu]m|hrc|hv)(?![a-z]))"
)


def differ_in_words(names: Iterable[str]) -> bool:
    """Whether they differ in more than their settings and the numbers of repeats.

    >>> differ_in_words(["POM_1", "POM 50N run2"]), differ_in_words(["PA6", "PA66"])
    (False, True)
    >>> differ_in_words(["POM_a_20240301", "POM_b_20240302"])
    False
    >>> differ_in_words(["Acero A - muestra 1", "Acero A - muestra 2", "Acero B - muestra 1"])
    True
    """
    return len(kinds_of_name(names)) > 1


def kinds_of_name(names: Iterable[str]) -> Counter[tuple[str, ...]]:
    """How many of the names are of each kind."""
    return Counter(kind_of_each(names))


def kind_of_each(names: Iterable[str]) -> list[tuple[str, ...]]:
    """The words of each name, without its settings and what counts its repeats."""
    stems = list(names)
    known = set(stems)

    def words(stem: str, letters: bool) -> tuple[str, ...]:
        stem = re.sub(r"(?<=[^\W\d_])\d+$", "", stem) if has_a_first(stem, known) else stem
        for match, _, _ in quantities_in(stem):
            stem = stem.replace(match[0], " ")
        amounts = tuple(f"{float(n.replace(',', '.')):g}" for n in _AMOUNT.findall(stem))
        parts = re.split(r"[\W_]+", _AMOUNT.sub(" ", stem).casefold())
        last_number = max((n for n, part in enumerate(parts) if part.isdigit()), default=0)
        return amounts + tuple(
            word
            for place, word in enumerate(parts)
            if not SERIAL.fullmatch(word)
            or (letters and len(word) == 1 and word.isalpha() and place < last_number)
        )

    # A letter counts repeats, unless it has numbered repeats of its own, as in DLC-A_1, DLC-A_2.
    lettered = [own for stem in known if (own := words(stem, True)) != words(stem, False)]
    letters = len(set(lettered)) < len(lettered)
    return [words(stem, letters) for stem in stems]


def has_a_first(stem: str, stems: set[str]) -> bool:
    """CrN1 and CrN2 are repeats, but PA6 and PA66 are not."""
    return any(stem.rstrip(digits) + first in stems for first in ("1", "01", "001"))
