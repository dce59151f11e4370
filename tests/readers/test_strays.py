"""A value far from the table, in the workbooks that are not xlsx."""

import io
import struct
import zipfile

import pytest
import xlwt
from odf import opendocument, table, text

ROWS = [("Time [s]", "COF"), *((t, 0.3) for t in range(40))]


def xls():
    sheet = (book := xlwt.Workbook()).add_sheet("log")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write(9000, 255, 7)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def ods():
    def row(cells, skipped=0):
        element = table.TableRow()
        if skipped:
            element.addElement(table.TableCell(numbercolumnsrepeated=skipped))
        for value in cells:
            is_text = isinstance(value, str)
            kind = {"valuetype": "string"} if is_text else {"valuetype": "float", "value": value}
            (cell := table.TableCell(**kind)).addElement(text.P(text=str(value)))
            element.addElement(cell)
        return element

    (gap := table.TableRow(numberrowsrepeated=900_000)).addElement(table.TableCell())
    sheet = table.Table(name="log")
    for element in (*map(row, ROWS), gap, row([7], 16_000)):
        sheet.addElement(element)
    (book := opendocument.OpenDocumentSpreadsheet()).spreadsheet.addElement(sheet)
    book.write(saved := io.BytesIO())
    return saved.getvalue()


def xlsb():
    def record(kind, content=b""):
        head = [kind] if kind < 128 else [kind % 128 + 128, kind // 128]
        return bytes([*head, len(content)]) + content

    def wide(string):
        return struct.pack("<I", len(string)) + string.encode("utf-16-le")

    def row(number, cells, first=0):
        return record(0, struct.pack("<I", number) + bytes(13)) + b"".join(
            record(6, struct.pack("<II", column, 0) + wide(cell))
            if isinstance(cell, str)
            else record(5, struct.pack("<IId", column, 0, cell))
            for column, cell in enumerate(cells, first)
        )

    span = record(148, struct.pack("<4I", 0, 900_000, 0, 16_000))
    rows = b"".join(row(*numbered) for numbered in enumerate(ROWS)) + row(900_000, [7], 16_000)
    listed = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("log"))
    link = '<Relationship Id="rId1" Type="worksheet" Target="worksheets/sheet1.bin"/>'
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as book:
        book.writestr("xl/workbook.bin", record(131) + listed + record(144) + record(132))
        book.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{link}</Relationships>")
        book.writestr("xl/worksheets/sheet1.bin", span + record(145) + rows + record(146))
    return saved.getvalue()


@pytest.mark.parametrize("workbook", [xls, ods, xlsb])
def test_a_stray_cell_is_left_out_with_a_note(load, workbook):
    test = load(workbook())
    assert test.channel("time").tolist() == list(range(40))
    assert [note.code for note in test.notes] == ["stray-cells"]
