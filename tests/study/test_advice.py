"""The advice in a message works when it is followed, in a study and on the command line."""

import json
import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from tests.advice import flags_in, follow, lines_in
from tests.readers import exports
from tests.study.bench import CASES, friction_log, run, study, write
from tribofit_flows.advice import for_command

ROWS = np.arange(120.0)
NOISE = np.random.default_rng(0).normal(0, 1, (3, len(ROWS)))
COF, TIME, DISTANCE = 0.3 + 0.002 * NOISE[0], 10 * ROWS, 5 * ROWS
LOAD = 10 + 0.01 * NOISE[1]
DEPTH = 0.1 * DISTANCE + 0.05 * NOISE[2]  # µm: K_w is 1e-13 at 1 MPa
FRICTION, WEAR = ("coulomb", "f_c", 0.3), ("archard", "k_w", 1e-13)
CLOCK = [f"{int(row) // 60:02}:{int(row) % 60:02}" for row in ROWS]


def table(columns, **options):
    return pd.DataFrame(columns).to_csv(index=False, float_format="%.5f", **options)


def log(**columns):
    return {"Time [s]": TIME} | {name.replace("_", " "): one for name, one in columns.items()}


class Case(NamedTuple):
    content: str | bytes | dict  # a dict holds the sheets of a workbook
    problem: str  # a pattern of the message
    law: tuple = FRICTION
    keys: str = ""  # what is stated at first, a line for each key
    take: tuple = (0,)  # which of the message's offers
    values: tuple = ()  # what the user knows, where the advice leaves it open


PRESSED = 'conditions = { pressure = "1 MPa" }'
TABLE = {
    "no-load": Case(
        table({"Time [s]": TIME, "Friction force [N]": 50 * COF}), "needs the load|load is unknown"
    ),
    "no-radius": Case(
        table({"Time [s]": TIME, "Speed [rpm]": 238.73, "Wear depth [um]": DEPTH}),
        "needs the track radius",
        WEAR,
        PRESSED,
    ),
    "no-speed": Case(
        table({"Time [s]": TIME, "Wear depth [um]": DEPTH}), "needs the speed", WEAR, PRESSED
    ),
    "no-stroke": Case(
        table({"Time [s]": TIME, "Frequency [Hz]": 25.0, "Wear depth [um]": DEPTH}),
        "needs the stroke",
        WEAR,
        PRESSED,
    ),
    "no-pin": Case(
        table({"Distance [m]": DISTANCE, "Load [N]": 50.265, "Wear depth [um]": DEPTH}),
        "contact area|flat pin",
        WEAR,
    ),
    "no-density": Case(
        table({"Distance [m]": [0, 100, 200, 300], "Mass [g]": 20 - 7.85e-4 * np.arange(4)}),
        "density",
        ("archard", "k_w", 1e-13),
        'conditions = { load = "10 N" }',
    ),
    "no-ball": Case(
        table({"Distance [m]": [100], "Load [N]": [10], "Scar diameter [mm]": [0.5]}),
        "ball.diameter",
        ("archard", "k_w", 1.024e-15),
    ),
    "no-unit": Case(
        table({"Time [s]": TIME, "Load [N]": LOAD, "Friction force": LOAD * COF}), "has no unit"
    ),
    "no-depth-unit": Case(
        table({"Distance [m]": DISTANCE, "Wear depth": DEPTH}), "has no unit", WEAR, PRESSED
    ),
    "power-of-ten": Case(
        table({"Distance [m]": DISTANCE, "Wear depth x10^-3 [mm]": DEPTH}),
        "power of ten",
        WEAR,
        PRESSED,
    ),
    "two-units": Case(
        table({"Time [s]": TIME, "Load [N]": LOAD, "Friction force [kN]": LOAD * COF}).replace(
            "\n", "\ns,N,N\n", 1
        ),
        "the row of units",
    ),
    "two-columns": Case(
        table({"Time [s]": TIME, "COF 1": COF, "COF 2": 2 * COF[::-1]}), "Several columns may hold"
    ),
    "two-columns-of-one-name": Case(
        table({"Time [s]": TIME, "COF": COF, "b": 2 * COF[::-1]}).replace(",b", ",COF"),
        "Several columns may hold",
    ),
    "two-specimens": Case(
        table({"Time [s]": TIME, "COF 1": COF, "COF 2": COF[::-1]}),
        "Several columns may hold",
        take=(1,),
    ),
    "unnamed-specimens": Case(
        table({"Time [s]": TIME, "A1": COF, "A2": COF[::-1], "A3": np.roll(COF, 40)}),
        "No header says",
        take=(0, 1),
    ),
    "no-header": Case(
        table({"t": TIME, "f": 10 * COF}, header=False),
        "no header",
        keys='conditions = { load = "10 N" }',
    ),
    "guessed-column": Case(
        table({"Time [s]": TIME, "Load [N]": LOAD, "Cell 2 [N]": LOAD * COF}),
        "guess from the unit|may hold",
    ),
    "text-in-a-column": Case(
        table(log(COF=[f"{f:.4f}" if n % 4 else "OVL" for n, f in enumerate(COF)])), "has text in"
    ),
    "decimal-mark": Case(
        "Distance [m];Wear depth [um]\n0;0\n10;1,000\n20;2,000\n30;3,000\n",
        "decimal",
        WEAR,
        PRESSED,
    ),
    "clock": Case(
        table({"Time": CLOCK, "Wear depth [um]": DEPTH}),
        "hours and minutes",
        WEAR,
        'conditions = { pressure = "1 MPa", speed = "5 m/min" }',
    ),
    "restart": Case(table({"Time [s]": np.tile(TIME[:60], 2), "COF": COF}), "time starts again"),
    "code-page": Case(
        table({"Time [s]": TIME, "COF": COF, "Щуп жёлтый": 1}).encode("cp1251"),
        "code page|encoding",
    ),
    "several-sheets": Case(
        {"One": log(COF=COF), "Two": log(COF=2 * COF)}, "Several sheets hold a table"
    ),
    "a-sheet-each": Case(
        {"One": log(COF=COF), "Two": log(COF=COF[::-1])}, "Several sheets hold", take=(1,)
    ),
    "direction": Case(
        table({"Distance [m]": DISTANCE, "Wear depth [um]": -DEPTH}), "taken to fall", WEAR, PRESSED
    ),
    "regime-before": Case(friction_log(0.3, 0.6), "regime.*State"),
    "regime-after": Case(friction_log(0.15, 0.3), "regime.*State", take=(1,)),
    "overruled-condition": Case(
        table({"Distance [m]": DISTANCE / 2, "Time [s]": TIME, "Wear depth [um]": DEPTH}),
        "has no effect",
        WEAR,
        'conditions = { pressure = "1 MPa", distance = "595 m" }',
    ),
    "stage-moves": Case(
        (CASES / "radius-per-step" / "sweep.csv").read_text(),
        "stage",
        ("log_speed", "b", 0.035),
        'conditions = { track_radius = "6 mm" }',
        values=("6", "9", "12", "15"),
    ),
    "umt-no-speed": Case(
        "Created by CETR Data Viewer ver.2\nStep No. 1\n\nT,Fz,Z\nsec,N,mm\n"
        + table({"T": DISTANCE / 0.1, "Fz": -LOAD, "Z": DEPTH / 1000}, header=False),
        "UMT header",
        WEAR,
        PRESSED,
    ),
    "rtec-no-radius": Case(
        table(
            {"Timestamp": TIME, "DAQ.Fz (N)": LOAD, "Rotary.Velocity (rpm)": 381.97}
            | {"XYZ.Z Depth (mm)": DEPTH / 1000}
        ),
        "Rtec header",
        WEAR,
        PRESSED,
    ),
    "srv-no-coefficient": Case(
        table({"Time": TIME, "Friction absolute integral": COF, "Load [N]": LOAD}), "SRV export"
    ),
    "tdms-groups": Case(exports.tdms(["Run 1", "Run 2"]), "Several groups hold"),
}


def save(folder, content):
    (folder / "t").mkdir()
    path = folder / "t" / ("a.xlsx" if isinstance(content, dict) else "a.csv")
    if isinstance(content, dict):
        with pd.ExcelWriter(path, engine="xlsxwriter") as book:
            for name, columns in content.items():
                pd.DataFrame(columns).to_excel(book, sheet_name=name, index=False)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def messages(results):
    parts = [results, *results.files, *results.specimens, *results.fits]
    return [note for part in parts for note in part.notes]


def about(case, said):
    return [text for text in said if re.search(case.problem, text)]


@pytest.mark.parametrize("name", TABLE)
def test_advice_works_in_a_study(tmp_path, name):
    case, (model, parameter, truth) = TABLE[name], TABLE[name].law
    save(tmp_path, case.content)
    write(tmp_path, {"study.toml": study(case.keys, f'model = "{model}"')})
    said = messages(run(tmp_path).results)
    assert about(case, said), said
    for message in about(case, said):
        assert "--" not in message
    offers = next(filter(None, (lines_in(text, case.values) for text in about(case, said))))
    if "In place of" in about(case, said)[0]:
        write(tmp_path, {"study.toml": study(fit=f'model = "{model}"')})
    for number in case.take:
        follow(tmp_path / "study.toml", offers[number])
    outcome = run(tmp_path)
    assert (about(case, messages(outcome.results)), outcome.exit_code) == ([], 0)
    found = outcome.results.fits[0].parameters[parameter].value
    assert found == pytest.approx(truth, rel=0.03, abs=0)


@pytest.mark.parametrize("name", TABLE)
def test_advice_works_in_a_command(tmp_path, cli, name):
    case, (model, parameter, truth) = TABLE[name], TABLE[name].law
    command = ["fit", save(tmp_path, case.content), "--model", model]
    command += [flag for flags in flags_in(for_command(f"`{case.keys}`")) for flag in flags]

    def said():
        _, out, errors = cli(*command)
        return [" ".join(text.split()) for text in re.split("Note: |Error: ", out + errors)[1:]]

    found = about(case, before := said())
    assert found, before
    assert not any(map(lines_in, found))
    offers = next(filter(None, (flags_in(text, case.values) for text in found)))
    if "In place of" in found[0]:
        del command[4:]
    command += [flag for number in case.take for flag in offers[number]]
    assert about(case, said()) == []
    code, out, _ = cli(*command, "--json")
    found = json.loads(out)["parameters"][parameter]["value"]
    assert (code, found) == (0, pytest.approx(truth, rel=0.03, abs=0))
