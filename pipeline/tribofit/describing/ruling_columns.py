"""The columns in which an engineer rules on a test: Exclude, Reason, Steady from and so on."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

from tribofit.notes import Note, caution
from tribofit.vocabulary.names import fold, names_in

Part = Literal["exclude", "include", "reason", "remark", "from", "to"]
NO_REASON = "no reason is given"

_HEADERS: dict[Part, str] = {
    "exclude": """exclude, excluded, exclusion, excl, omit, ignore, discard, discarded, reject,
        rejected, invalid, ausschließen, ausschluss, ausgeschlossen, verwerfen, verworfen, ungültig,
        exclure, exclu, excluir, excluido, excluído, excluida, excluída, exclue, descartar,
        escludi, escludere, escluso, esclusa,
        wyklucz, wykluczyć, wykluczony, wykluczenie, pomiń, виключити, виключено, вилучити,
        исключить, исключен, исключено, 排除, 剔除, 是否排除, 是否剔除,
        do not use, don't use, leave out, nicht werten, nicht verwenden, odrzucić, odrzuć,
        à exclure""",
    "include": """include, included, use, valid, gültig, verwenden, inclure, valide, incluir,
        válido, válida, valido, valida, includi, uwzględnij, включити, включить, 有效, keep,
        behalten, werten, used in analysis, used in the analysis, used in fit, учитывать,
        garder, conservar, manter, zachowaj, ważny, ważna, ważne""",
    "reason": """reason, why, cause, exclusion reason, exclude reason, reason for exclusion,
        reason to exclude, grund, begründung, ausschlussgrund, raison, motif, motivo, razón, razão,
        ragione, powód, przyczyna, причина, причина виключення, причина исключения, 原因, 理由,
        排除原因, 剔除原因""",
    "remark": """remark, remarks, comment, comments, note, notes, bemerkung, bemerkungen, kommentar,
        remarque, remarques, commentaire, observaciones, observações, uwagi, примітка, примітки,
        примечание, примечания, 备注""",
}
_STEADY = """steady, steady state, steady window, window, stationär, beharrung, stationnaire,
    régime établi, estable, estacionario, estável, estacionário, stazionario, ustalony,
    stan ustalony, сталий режим, усталений режим, установившийся режим, 稳态, 稳定段"""
_ENDS: dict[Part, str] = {
    "from": "from, start, begin, von, ab, beginn, de, début, desde, inicio, da, od, від, от, 开始",
    "to": "to, end, until, bis, ende, à, a, fin, hasta, até, fim, fine, do, до, 结束",
}
_YES = "yes y x 1 true ja j wahr oui vrai sí si sì sim s tak так да 是 ✓ ✔ ✗ ✘ × х ☑ ☒"
_NO = "no n 0 false nein falsch non faux não nao nie ні нет 否 ok keep none nan n/a na - – — ☐"
_WHAT = re.compile(r" (test|specimen|sample|run|row|flag|y n|(from|in) (the )?(fit|analysis))$")
_NUMBER = re.compile(r"[-+]?[\d.,]+")
_IN_BRACKETS = re.compile(r"\s*(?:[\[(（](.*)[\])）]|[,/]\s*(.*))\s*$")


_PARTS = {name: part for part, names in _HEADERS.items() for name in names_in(names)}
_PARTS |= {
    name: part
    for part, ends in _ENDS.items()
    for end in names_in(ends)
    for steady in names_in(_STEADY)
    for name in (f"{steady} {end}", steady + end, f"{end} {steady}", f"{end} of {steady}")
}
_FLAGS = names_in("outlier, outliers, ausreißer, aberrant, atípico, викид, выброс, 异常值")
_VERDICTS = {*_FLAGS, *names_in(_HEADERS["exclude"]), "aborted", "void", "not valid", "abgebrochen"}
_IN_TEXT = "|".join(sorted(_VERDICTS - {"void"}))  # a "void content" is no verdict
_VERDICT = re.compile(rf"(?<!not )(?<!no )(?<!nicht )\b(?:{_IN_TEXT})\b")
_ANSWER = re.compile(r"\D{1,9}|[01](\.0)?")  # yes or no, in any language
_EMPTY = ("", "nan", "None")
_ANSWERS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


class RulingColumn(NamedTuple):
    header: str
    unit: str  # in the header


def ruling_columns(headers: Iterable[str]) -> dict[Part, RulingColumn]:
    """The first header for each part of a ruling.

    >>> ruling_columns(["Load [N]", "Steady from (m)", "Exclude? (y/n)"])["from"].unit
    'm'
    """
    found: dict[Part, RulingColumn] = {}
    for header in headers:
        bracketed = _IN_BRACKETS.search(header)
        name = fold(header[: bracketed.start()] if bracketed else header)
        unit = (bracketed[1] or bracketed[2] or "").strip() if bracketed else ""
        shorter, _, last = name.rpartition(" ")
        if name in _PARTS:
            found.setdefault(_PARTS[name], RulingColumn(header, unit))
        elif _PARTS.get(shorter) in _ENDS:  # as in steady_from_m
            found.setdefault(_PARTS[shorter], RulingColumn(header, unit or last))
        elif (first := _WHAT.sub("", name)) != name and _PARTS.get(first) in ("exclude", "include"):
            found.setdefault(_PARTS[first], RulingColumn(header, ""))
    return found


def exclusions(cells: Mapping[Part, Sequence[str]], rows: int) -> list[str | None]:
    """For each row, why it is excluded, or None. `cells` are those of the ruling columns."""
    blank = [""] * rows
    included = ["no" if fold(cell) in _VERDICTS else cell for cell in cells.get("include", blank)]
    if any(cell and answer(cell) is None for cell in included):
        included = blank  # a column "Use" may also say what a part is for
    excluded = cells.get("exclude", blank)
    if any(answer(cell) is None and _NUMBER.fullmatch(cell) for cell in excluded):
        excluded = blank  # a column "Rejected" may also count parts
    reasons = cells.get("reason") or cells.get("remark") or blank
    return [_reason(*row) for row in zip(excluded, included, reasons, strict=True)]


def doubts_on_flags(columns: Mapping[str, Sequence[str]], lines: Sequence[int]) -> list[Note]:
    """A status "rejected" may judge the test or the product, so it excludes nothing by itself."""
    for header, cells in columns.items():
        asks = fold(header) in _FLAGS
        flags = {c for c in set(cells) if (answer(c) if asks else has_verdict(c))}
        flags = flags or _marks_beside_remarks(header, columns)
        if flagged := [row for row, cell in enumerate(cells) if cell in flags]:
            finding = (
                f"Column '{header}' has '{cells[flagged[0]]}' on line {lines[flagged[0]]}, "
                "but no test was left out for it."
            )
            remedy = 'Add a column "Exclude", with yes for each test to leave out, and else no.'
            return [caution("flag-not-used", finding, remedy, subject="test")]
    return []


def has_verdict(text: str) -> bool:
    return fold(text) in _VERDICTS or _VERDICT.search(fold(text)) is not None


def _marks_beside_remarks(header: str, columns: Mapping[str, Sequence[str]]) -> set[str]:
    """In a column of two answers, the one that just the few rows with a remark have."""
    cells = columns[header]
    kinds = set(cells)
    if len(kinds) != 2:
        return set()
    rare, usual = sorted(kinds, key=cells.count)
    if not _ANSWER.fullmatch(rare if usual in _EMPTY else usual):
        return set()
    marked = [cell == rare for cell in cells]
    remarked = ([cell not in _EMPTY for cell in own] for h, own in columns.items() if h != header)
    return {rare} if 2 * sum(marked) < len(cells) and marked in remarked else set()


def answer(cell: str) -> bool | None:
    """Whether the cell says yes or no; None for any other text."""
    word = re.sub(r"[.,]0+$|[.!]$", "", cell.strip().casefold())
    return True if word in ("exclude", "excluded") else _ANSWERS.get(word)


def _reason(excluded: str, included: str, reason: str) -> str | None:
    if excluded and answer(excluded) is None:  # the cell gives the reason itself
        return f"{excluded} ({reason})" if reason and reason != excluded else excluded
    is_left_out = answer(included) is False and included.casefold() not in ("ok", "keep", "-")
    return (reason or NO_REASON) if answer(excluded) or is_left_out else None
