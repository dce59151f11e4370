"""Small simulated exports in each instrument's layout, all of the same made-up test."""

import csv
import io
import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import xlsxwriter

ROWS = 24
TIME = np.arange(1.0, ROWS + 1)
LOAD = 19.6133  # 2 kgf
FRICTION = np.round(0.3 + 0.02 * np.sin(TIME), 4)
FORCE = LOAD * FRICTION
HALF = ROWS // 2
STEP_TIME = np.tile(TIME[:HALF], 2)


def rows(template, part=slice(None), time=TIME, comma=False):
    """A line for each reading, from a template over t, f, force and load."""
    readings = zip(time[part], FRICTION[part], FORCE[part], strict=True)
    lines = [template.format(t=t, f=f, force=force, load=LOAD) for t, f, force in readings]
    return [line.replace(".", ",") for line in lines] if comma else lines


def text(*lines, end="\r\n", encoding="utf-8"):
    return (end.join(lines) + end).encode(encoding)


def table():
    header = "Time [s],Load [N],Friction force [N],COF"
    return text("Simulated", "", header, *rows("{t:.1f},{load},{force:.6f},{f:.4f}"))


def compend():
    names = "Time\tThis Step\tStep Time\tTest Time\tSpeed\tMass\tLoad\tFriction Force\tDisplacement"
    row = "\t10:00:{t:02.0f}\t2\t60.\t{t:.1f}\t120\t2000\t{load}\t{force:.6f}\t4100\t"
    return text(
        "Data file\t\tSIMULATED.TSV",
        "Configuration file\t\tA.CFG",
        "",
        "Test started at 10:00:00 on 2024-01-02",
        f"\t{names}\t",
        *rows(row, comma=True),
        "Test completed at 10:00:30 on 2024-01-02",
    )


def anton_paar():
    return text(
        *("Static partner", "- Dimension: 6,00 [mm]", "- Geometry: Ball", ""),
        *("Sample", "- Substrate: Simulated steel", ""),
        *("Sequence", "- Radius: 8,00 [mm]", "- Lin. Speed: 10,00 [cm/s]", ""),
        *("Start \tmin \tmax \tmean", "0,1\t0,2\t0,9\t0,7", "", "Raw Data"),
        "Time [s]\tSequence ID\tCycle ID\tNominal Load [mN]\tµ\tFriction Force [N]",
        *rows("{t:.3f}\t1\t1\t19613.3\t{f:.4f}\t{force:.6f}", comma=True),
        encoding="utf-16",
    )


def pcs():
    def step(number, kind, loads, part):
        return [
            f"Step {number} started at 02/01/2024 10:00:00",
            f"Step type\t{kind}\tStep description\tsimulated",
            "Disc track radius used for this step (mm)\t21.5",
            "Rolling Speed (mm/s)\tTraction Coeff (-)\t\tStep Time (s)\tBall Load (N)\tPin Load (N)"
            "\tRolling Speed (mm/s)\tTF1 (N)\tTraction Force (N)\tTraction Coeff (-)",
            *rows(
                f"50\t{{f}}\t\t{{t:.0f}}\t{loads}\t50.04\t\t{{force:.6f}}\t{{f}}", part, STEP_TIME
            ),
            "",
        ]

    return text(
        *("ETM001 Test Data File", "Lubricant name:\tSimulated oil", ""),
        *("Step 1 started at 02/01/2024 09:59:00", "Step type\tMapper", ""),
        *step(2, "Stribeck", "{load}\t", slice(HALF)),
        *step(3, "POD_TIMED", "0.01\t{load}", slice(HALF, None)),
        "All steps completed, test completed normally at 02/01/2024 10:01:00",
    )


def ducom():
    row = "{t:12.4f};{t:9.2f};{force:12.6f};;"
    return text("        TIME;     WEAR;          FF;", *rows(row, comma=True), end="\r")


def rtec():
    def step(number, part):
        return rows(
            f"{number},{{t:.3f}},{number},{{load}},{{f}},{{force:.6f}},2.5,", part, STEP_TIME
        )

    return text(
        "Recipe, UpperSample, LowerSample, Type, Radius\rsimulated.Rx,,,Rotary,1,",
        "Step, Timestamp, RecipeStep, DAQ.Fz (N),DAQ.COF (),DAQ.Fx (N),Recip.Frequency (Hz),",
        *step(3, slice(HALF)),
        *step(5, slice(HALF, None)),
        *("", "TotalTime", "00:00:30.5"),
        end="\n",
    )


def bruker_umt(run_date="02 Jan 2024 10:00:00"):
    def step(number, part):
        return [
            *(f"Step No. {number}", "", "Step Type Code: 0", "Set Force    = -2"),
            *(f"Data Count   = {HALF}", "", "T,Fx,Fz,COF", "sec,N,kg,", ""),
            *rows("{t:.2f},{force:.6f},-2.000,{f:.4f}", part, STEP_TIME),
            "",
        ]

    return text(
        *("Created by CETR Data Viewer ver.2", f"Run date {run_date}"),
        *step(1, slice(HALF)),
        *step(2, slice(HALF, None)),
    )


def optimol_srv():
    names = ["Time", "Friction absolute integral", "Load", "Friction force", "COF", "Stroke"]
    body = [[t, 0.7 * f, LOAD, LOAD * f, f, 1.0] for t, f in zip(TIME, FRICTION, strict=True)]
    return xlsx({"Data": [names, ["[s]", "", "[N]", "[N]", "", "[mm]"], *body, [25.0, LOAD, 0.3]]})


def lvm():
    def segment(clock, part):
        return [
            *("Channels\t2\t\t", f"Time\t{clock}\t{clock}\t", "Y_Unit_Label\tNewtons\tNewtons\t"),
            *("X_Dimension\tTime\tTime\t", "X0\t1,0E+0\t1,0E+0\t", "Delta_X\t1,000000\t1,000000\t"),
            *("***End_of_Header***\t\t\t", "X_Value\tLoad\tFriction force\tComment"),
            *rows("\t{load}\t{force:.6f}", part, comma=True),
            "\t",
        ]

    return text(
        *("LabVIEW Measurement\t", "Separator\tTab", "Decimal_Separator\t,", "X_Columns\tNo"),
        *("***End_of_Header***\t", "\t"),
        *segment("23:59:50,5", slice(HALF)),
        *segment("00:00:02,5", slice(HALF, None)),
    )


def dektak():
    return text(
        *("Scan Parameters", "Stylus,Radius: 2 µm", "Force,3.00 mg", "", "Scan Data"),
        "Lateral um,Raw Angstrom,",
        *rows("{t:.1f},{f:.4f},,"),
        encoding="cp1252",
    )


def parquet(columns=None):
    columns = columns or {"time_s": TIME, "load_N": [LOAD] * ROWS, "friction_force_N": FORCE}
    buffer = io.BytesIO()
    pyarrow.parquet.write_table(pa.table(columns), buffer)
    return buffer.getvalue()


def tdms(groups=("Log",)):
    from nptdms import ChannelObject, RootObject, TdmsWriter

    timing = {"wf_increment": 1.0, "wf_start_offset": 1.0}
    signals = [("Load", np.full(ROWS, 2.0), "kg"), ("Friction force", FORCE, "N")]
    channels = [
        ChannelObject(group, name, values, {"unit_string": unit, **timing})
        for group in groups
        for name, values, unit in signals
    ]
    buffer = io.BytesIO()
    with TdmsWriter(buffer) as writer:
        writer.write_segment([RootObject({"Speed [m/s]": 0.25}), *channels])
    return buffer.getvalue()


def xlsx(sheets):
    buffer = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "default_date_format": "hh:mm:ss"}
    with xlsxwriter.Workbook(buffer, options) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(cells):
                sheet.write_row(number, 0, row)
    return buffer.getvalue()


def xls(sheets):
    import xlwt

    book, buffer = xlwt.Workbook(), io.BytesIO()
    for name, cells in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(cells):
            for column, cell in enumerate(row):
                sheet.write(number, column, cell)
    book.save(buffer)
    return buffer.getvalue()


def ods(sheets):
    import pandas as pd

    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="odf") as writer:
        for name, cells in sheets.items():
            frame = pd.DataFrame(dict(enumerate(map(pd.Series, cells)))).T
            frame.to_excel(writer, sheet_name=name, header=False, index=False)
    return buffer.getvalue()


def cells_of(data, separator):
    """An export as a spreadsheet takes it in: numbers as numbers, and the rest as text."""
    encoding = "utf-16" if data.startswith(b"\xff\xfe") else "utf-8"
    try:
        lines = data.decode(encoding).splitlines()
    except UnicodeDecodeError:
        lines = data.decode("cp1252").splitlines()
    number = re.compile(r" *-?\d+([.,]\d*)?(E[-+]\d+)? *")
    return [
        [float(c.replace(",", ".")) if number.fullmatch(c) else c for c in line.split(separator)]
        for line in lines
    ]


def saved_as_csv(cells, separator, decimal, encoding):
    """Cells as a spreadsheet writes them out: every row padded to the same width."""
    buffer, width = io.StringIO(), max(map(len, cells))
    writer = csv.writer(buffer, delimiter=separator)
    for row in cells:
        written = [f"{c:.15g}".replace(".", decimal) if isinstance(c, float) else c for c in row]
        writer.writerow(written + [""] * (width - len(row)))
    return buffer.getvalue().encode(encoding)


EXPORTS: dict[str, Callable[[], bytes]] = {
    export.__name__: export
    for export in (
        *(table, compend, anton_paar, pcs, ducom, rtec, bruker_umt, optimol_srv, lvm, dektak),
        *(parquet, tdms),
    )
}
SEPARATORS = {"table": ",", "ducom": ";", "rtec": ",", "bruker_umt": ",", "dektak": ","}
SEPARATORS |= dict.fromkeys(("compend", "anton_paar", "pcs", "lvm"), "\t")
