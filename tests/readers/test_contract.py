"""What every reader promises, whatever the format."""

import random
import warnings
from functools import cache

import numpy as np
import pytest

from tests.readers import exports
from tests.readers.exports import EXPORTS, SEPARATORS
from tribofit.channels import CHANNELS
from tribofit.describing import DescribeOptions
from tribofit.errors import InputError
from tribofit.ingest.building import build
from tribofit.measurement import PLAIN
from tribofit.readers.formats import FORMAT_NAMES

RESAVES = {
    "xlsx": lambda cells: exports.xlsx({"Sheet": cells}),
    "xls": lambda cells: exports.xls({"Sheet": cells}),
    "English CSV": lambda cells: exports.saved_as_csv(cells, ",", ".", "utf-8-sig"),
    "German CSV": lambda cells: exports.saved_as_csv(cells, ";", ",", "cp1252"),
    "Unicode text": lambda cells: exports.saved_as_csv(cells, "\t", ",", "utf-16"),
}


def assert_well_formed(measurement):
    table = measurement.table
    assert len(table) and list(table.columns) == list(measurement.columns)
    assert table.index.dtype == np.int64 and table.index.min() >= 1
    for key in measurement.columns:
        if not key.startswith(PLAIN):
            assert table[key].dtype == ("str" if CHANNELS[key].unit is None else np.float64)
    for name, value in measurement.conditions.items():
        assert isinstance(value, float if name in CHANNELS and CHANNELS[name].unit else str)
    assert not measurement.unresolved.keys() & measurement.columns.keys()
    assert all(
        note.endswith(".") for note in [*measurement.notes, *measurement.unresolved.values()]
    )


def assert_holds_the_test(measurement, name):
    assert measurement.format == name
    if name == "dektak":
        expected = {"profile_x": exports.TIME * 1e-6, "profile_z": exports.FRICTION * 1e-10}
    else:
        expected = {"time": exports.TIME, "friction_force": exports.FORCE}
        expected |= {} if name == "ducom" else {"load": exports.LOAD}
    for channel, values in expected.items():
        np.testing.assert_allclose(measurement.channel(channel), values, rtol=1e-6)


def test_every_format_has_an_export_here():
    assert set(EXPORTS) == set(FORMAT_NAMES)


@pytest.mark.parametrize("name", EXPORTS)
def test_reader_keeps_the_contract(name, tmp_path):
    data, path = EXPORTS[name](), tmp_path / "telltale.csv"
    path.write_bytes(data)
    measurement = build([path], DescribeOptions())
    assert_well_formed(measurement)
    assert_holds_the_test(measurement, name)
    assert "telltale" not in repr(measurement) and path.read_bytes() == data
    assert build([path], DescribeOptions(format=name)).table.equals(measurement.table)


@pytest.mark.parametrize("name", EXPORTS)
def test_a_file_cut_off_in_its_header_is_refused(name, load):
    with pytest.raises(InputError):
        load(EXPORTS[name]()[:30])


@pytest.mark.parametrize("how", RESAVES)
@pytest.mark.parametrize("name", SEPARATORS)
def test_an_export_reads_the_same_after_a_spreadsheet_saved_it(name, how, load):
    data = EXPORTS[name]()
    again = load(RESAVES[how](exports.cells_of(data, SEPARATORS[name])))
    assert_holds_the_test(again, name)
    assert again.conditions == pytest.approx(load(data).conditions)


def damaged(data, chance):
    """`data` with a few of the faults that disks, transfers and editors cause."""
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        start = chance.randrange(len(data) + 1)
        end = start + chance.choice((0, 1, 1, 2, 8, 60, 400))
        marks = [b'"', b"\n", b"\r", b",", b";", b"\t", b"-", b".", b"e999", b"[", b"(", b":"]
        data[start:end] = chance.choice(
            [b"", chance.randbytes(end - start), bytes(end - start), data[start:end] * 3, *marks]
        )
    return bytes(data[: chance.randrange(len(data) + 1)] if chance.random() < 0.25 else data)


@cache
def samples_to_damage():
    cells = exports.cells_of(exports.table(), ",")
    wide = "Шлях, км;Знос А1, мкм;Знос А2, мкм;Час\n" + "1,5;2,5;3,5;10:00:01\n" * 5
    return {name: export() for name, export in EXPORTS.items()} | {
        "xls": exports.xls({"Sheet": cells}),
        "ods": exports.ods({"Sheet": cells}),
        "wide": wide.encode("cp1251"),
    }


@pytest.mark.parametrize("name", [*EXPORTS, "xls", "ods", "wide"])
def test_damaged_bytes_give_a_result_or_a_named_error(name, load, capfd):
    data, chance = samples_to_damage()[name], random.Random(name)
    for _ in range(10 if name == "xls" else 60):
        with warnings.catch_warnings(action="error"):
            try:
                assert_well_formed(load(damaged(data, chance)))
            except InputError as error:
                assert error.reason.endswith(".")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", [name for name in SEPARATORS if name != "dektak"])
def test_a_log_cut_at_any_byte_has_no_wrong_value(name, load):
    data = EXPORTS[name]()
    for end in range(len(data) * 7 // 8, len(data) * 7 // 8 + 50):
        force = load(data[:end]).channel("friction_force")
        np.testing.assert_allclose(force, exports.FORCE[: len(force)], rtol=1e-6)
