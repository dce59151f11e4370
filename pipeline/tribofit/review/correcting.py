"""The form that corrects how a file is read: its columns, units, layout and method."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from tribofit.channels import CHANNELS, MARKS, OF_BODY, RATES
from tribofit.describing import DescribeOptions
from tribofit.description import BLOCK, RESTART, ColumnMeaning, Decision
from tribofit.errors import StudyError
from tribofit.methods import METHODS
from tribofit.readers.formats import FORMAT_NAMES
from tribofit.report import procedure, wording
from tribofit.results import FileResult
from tribofit.review.editing import Change
from tribofit.review.evaluating import Evaluation
from tribofit.review.files import keys_of, stating
from tribofit.review.forms import (
    BUTTON,
    BadValue,
    Field,
    Form,
    Options,
    Values,
    as_list,
    as_text,
    as_value,
    as_values,
    id_of,
)
from tribofit.review.looking import FileColumn, Look
from tribofit.settings import parse_section
from tribofit.vocabulary.headers import read_header

_COMMON = (
    *("time", "distance", "cycles", "load", "friction_force", "friction_coefficient"),
    *("wear_depth", "speed", "rotational_speed", "temperature", "specimen", "material"),
)
_ONE_TEST = "(one test)"
_FOUND = ("", "Found automatically")
_SEPARATORS = [
    ("tab", "Tab"),
    (";", "Semicolon"),
    (",", "Comma"),
    ("space", "Blanks"),
    ("|", "Bar"),
]
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp866", "gbk", "shift_jis")


class ColumnRow(NamedTuple):
    column: FileColumn
    meaning: ColumnMeaning | None
    channel: Field
    unit: Field


class Correction(NamedTuple):
    form: Form
    columns: list[ColumnRow]
    decisions: list[tuple[Field, Decision[Any] | None]]
    others: list[Field]  # on how the text is cut into cells


def channel_options() -> list[tuple[str, str]]:
    """The commonest first, and the bodies' own last."""
    rest = (name for name in CHANNELS if name not in _COMMON)
    ordered = [*_COMMON, *sorted(rest, key=lambda n: (n in OF_BODY, n in RATES, n))]
    return [("", "Not used"), *((n, wording.capitalised(n.replace("_", " "))) for n in ordered)]


def correction(
    evaluation: Evaluation, file: FileResult, like: Sequence[FileResult], look: Look
) -> Correction:
    """`like` holds `file` too."""
    keys = keys_of(evaluation, file)
    form = Form(id_of("reading", file.data, file.path), f"reading of {file.path}")
    scopes = [("all", f"All {len(like)} files like this one"), ("one", "Only this file")]
    form.add(Field("scope", "Apply to", "all", scopes))
    rows = [_column_row(form, column, look, keys) for column in look.columns]
    guesses = look.description.decisions() if look.description else {}
    decisions = []
    for key, label, options in _decision_lists(look):
        guess = guesses.get(key)
        found = _FOUND[1]
        if guess and key not in keys:
            value = _split_text(guess.value) if key == "split" else guess.value
            found = dict(options).get(value or "", as_text(value) or "Unknown")
            found = f"{found} ({guess.origin})" if value else found
        one = _key_field(form, keys, key, label, [("", found), *options])
        decisions.append((one, guess))
    others = [_key_field(form, keys, *one) for one in _other_lists(look)]
    form.fields["header"].placeholder = "a number, or false if there is none"
    form.fields["missing"].placeholder = "such as -9999; OVER"

    def corrected(values: Values) -> list[Change]:
        new = _column_keys(keys, rows, values, confirms=values[BUTTON] == "confirm")
        for one in (*(field for field, _ in decisions), *others):
            if (text := values[one.name]) != one.value:
                new[one.name] = _key_value(one.name, text) if text else None
        if new.get("layout") == "row_per_test" and "split" in keys:
            new["split"] = None
        files = like if values["scope"] == "all" else [file]
        changes = stating(evaluation, files, new) if new else []
        if new and not changes:
            message = "This is stated for other files too. Take it back for all, or choose a value."
            raise BadValue(form.blamed(values, ""), message)
        return changes

    form.more_changes = corrected
    return Correction(form, rows, decisions, others)


def _decision_lists(look: Look) -> list[tuple[str, str, Options]]:
    layouts = [(name, wording.capitalised(text)) for name, text in procedure.LAYOUTS.items()]
    splits = [
        (_ONE_TEST, "Nothing: it is one test"),
        (RESTART, "Each new start of the clock"),
        (BLOCK, "The blocks of the table"),
        *(
            (column.header, f"The column {column.header}")
            for column in look.columns
            if column.header
        ),
    ]
    return [
        ("layout", "Layout", layouts),
        ("split", "Tests are told apart by", splits),
        ("method", "Method", [(name, method.title) for name, method in METHODS.items()]),
    ]


def _other_lists(look: Look) -> list[tuple[str, str, Options | None]]:
    def listed(*names: str) -> Options:
        return [_FOUND, *((name, name) for name in names)]

    sheets = [*listed(*look.sheets), ("*", "All: each is a specimen")]
    turned = [_FOUND, ("false", "Each column"), ("true", "Each row")]
    return [
        *([("sheet", "Sheet", sheets)] if look.sheets else []),
        ("header", "Line that names the columns", None),
        *([] if look.sheets else [("separator", "Separator", [_FOUND, *_SEPARATORS])]),
        ("decimal", "Decimal mark", [_FOUND, (".", "Point"), (",", "Comma")]),
        *([] if look.sheets else [("encoding", "Encoding", listed(*_ENCODINGS))]),
        ("missing", "Marks of a missing value", None),
        ("format", "Instrument's format", listed(*FORMAT_NAMES)),
        ("transposed", "A quantity is in", turned),
        ("wide", "A column for each specimen holds", [_FOUND, *channel_options()[1:]]),
    ]


def _key_field(
    form: Form, keys: dict[str, Any], key: str, label: str, options: Options | None
) -> Field:
    value = _split_text(keys[key]) if key == "split" and key in keys else as_text(keys.get(key))
    if options is not None and value not in dict(options):
        options = [*options, (value, value)]
    return form.add(Field(key, label, value, options, key=key))


def _split_text(split: Any) -> str:
    return as_text(split) or _ONE_TEST


def _key_value(key: str, text: str) -> Any:
    if key == "split":
        return [] if text == _ONE_TEST else [text]
    if key == "missing":
        return as_values(text)
    return as_value(text) if key in ("header", "transposed") else text


def _column_row(form: Form, column: FileColumn, look: Look, keys: dict[str, Any]) -> ColumnRow:
    meanings = look.description.columns if look.description else []
    meaning = next((one for one in meanings if one.number == column.number), None)
    stated = keys.get("columns") if isinstance(keys.get("columns"), dict) else {}
    named = (c for c, names in (stated or {}).items() if _is_among(column, names))
    channel = next(named, meaning and meaning.channel) or ""
    units = keys.get("units", {})
    unit = units.get(channel) or units.get(column.header) or (meaning and meaning.unit) or ""
    name = column.header or f"column {column.number}"
    return ColumnRow(
        column,
        meaning,
        form.add(
            Field(f"channel-{column.number}", f"What {name} holds", channel, channel_options())
        ),
        form.add(Field(f"unit-{column.number}", f"Unit of {name}", str(unit), key=channel)),
    )


def _is_among(column: FileColumn, names: Any) -> bool:
    own = (column.number, column.header.casefold(), read_header(column.header).name)
    return any(
        name and (name.casefold() if isinstance(name, str) else name) in own
        for name in as_list(names)
    )


def _column_keys(
    keys: dict[str, Any], rows: list[ColumnRow], values: Values, confirms: bool
) -> dict[str, Any]:
    """`columns` and `units`, where they change."""
    old = {"columns": keys.get("columns", {}), "units": keys.get("units", {})}
    columns, units = old["columns"].copy(), old["units"].copy()
    changed = [row for row in rows if values[row.channel.name] != row.channel.value]
    for row in changed:  # first what each column is no more, as two may change places
        if (was := row.channel.value) and isinstance(columns, dict):
            columns.pop(was, None)
            # Otherwise its name would be read as that channel again.
            if row.column.header and not values[row.channel.name]:
                columns[was] = False
        units.pop(was, None)
    for row in rows:
        channel, unit = values[row.channel.name], values[row.unit.name]
        is_changed = row in changed
        _check_unit(row, channel, unit, is_changed)
        is_guess = confirms and row.meaning and row.meaning.origin == "guessed"
        if isinstance(columns, list):
            if is_changed:
                columns += [f"column {n + 1}" for n in range(len(columns), row.column.number)]
                columns[row.column.number - 1] = channel or f"column {row.column.number}"
        elif (holders := _holders(channel, rows, values, changed)) and (
            is_changed or is_guess or (channel in MARKS and channel not in columns and changed)
        ):
            columns[channel] = holders[0] if len(holders) == 1 else holders
        if unit != row.unit.value or is_changed:
            units.pop(row.column.header, None)
            name = channel or ("" if is_changed else row.column.header)
            units.pop(name, None)
            if unit and name and (unit != _own_unit(row.column) or isinstance(columns, list)):
                units[name] = unit
    new = {"columns": columns, "units": units}
    return {key: value or None for key, value in new.items() if value != old[key]}


def _holders(
    channel: str, rows: list[ColumnRow], values: Values, changed: list[ColumnRow]
) -> list[str | int]:
    """The columns that hold the channel. Several are repeated readings, of a scar or a track."""
    own = [row for row in rows if channel and values[row.channel.name] == channel]
    if channel not in MARKS:
        own = [row for row in own if row in changed] or own
        if own[1:]:
            raise BadValue(own[1].channel.name, "Another column holds this. Choose only one.")
    headers = [row.column.header for row in rows]
    return [
        column.header if column.header and headers.count(column.header) == 1 else column.number
        for column, *_ in own
    ]


def _own_unit(column: FileColumn) -> str | None:
    return read_header(column.header, column.unit).unit


def _check_unit(row: ColumnRow, channel: str, unit: str, is_changed: bool) -> None:
    has_numbers = all(not isinstance(as_value(text), str) for text in row.column.first)
    needs_one = channel and CHANNELS[channel].unit not in (None, "1") and has_numbers
    if is_changed and needs_one and not (unit or _own_unit(row.column)):
        raise BadValue(row.unit.name, "Choose the unit: the file does not give one.")
    if channel and unit and (is_changed or unit != row.unit.value):
        try:
            parse_section(DescribeOptions, {"units": {channel: unit}})
        except StudyError as error:
            raise BadValue(row.unit.name, str(error).removeprefix("units: ")) from None
