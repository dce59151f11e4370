"""The command line. Commands import what they need themselves, so that --help is instant."""

import io
import sys
from contextlib import nullcontext
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import tribofit
from tribofit.errors import StudyError, TribofitError
from tribofit_flows.tuning import tune_process, without_dask

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

StudyFile = Annotated[Path, Argument(metavar="STUDY", help="The study file (TOML).")]
DataFile = Annotated[Path, Argument(metavar="FILE", help="An instrument's export, or any table.")]
ResultsFolder = Annotated[Path, Argument(metavar="DIR", help="A results folder.")]
Out = Annotated[
    Path | None,
    Option(metavar="DIR", help="Results folder. Default: results/<study> beside the study file."),
]
Dask = Annotated[str | None, Option(metavar="ADDRESS", help="Work on this Dask cluster.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON, and nothing else.")]
Conditions = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="A test condition: load=50N.")
]
Read = Annotated[
    list[str] | None,
    Option(metavar="KEY=VALUE", help="A [data] key on how to read: sheet=2, units.Fz=N."),
]


def _version(asked: bool) -> None:
    if asked:
        print(f"tribofit {tribofit.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """From tribometer files to calibrated wear and friction laws, service life and power loss.

    Exit codes: 0 all done; 1 nothing could be produced; 2 a mistake in the command or the study
    file; 3 results written, but a file was rejected or a fit or forecast failed.
    """


@app.command()
def run(
    study: StudyFile,
    out: Out = None,
    direct: Annotated[bool, Option("--direct", help="The same steps, without Prefect.")] = False,
    dask: Dask = None,
) -> None:
    """Read, fit, forecast and report, as a study file says."""
    from tribofit_flows import runs

    with nullcontext() if dask else without_dask():
        raise typer.Exit(runs.run(study, out, direct, dask))


@app.command()
def serve(
    study: StudyFile,
    every: Annotated[str | None, Option(metavar="TIME", help="An interval: 15min, 2h.")] = None,
    cron: Annotated[str | None, Option(metavar="EXPR", help="A cron line, in local time.")] = None,
    out: Out = None,
    dask: Dask = None,
    port: Annotated[
        int | None, Option(min=1, max=65535, help="Prefect's port. Default: 4200 if it is free.")
    ] = None,
    settle: Annotated[
        str | None,
        Option(
            metavar="TIME", help="Read a file once it is unchanged for this long. Default: 30s."
        ),
    ] = None,
) -> None:
    """Run a study at once, and then on a schedule."""
    from tribofit_flows.timetable import parse_timetable

    timetable = parse_timetable(every, cron, settle)
    from tribofit_flows import runs

    runs.serve(study, out, dask, timetable, port)


@app.command()
def review(
    study: Annotated[
        Path, Argument(metavar="STUDY", help="The study file, or a folder to draft one for.")
    ],
    port: Annotated[
        int | None, Option(min=1, max=65535, metavar="N", help="Default: any that is free.")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the link.")] = False,
) -> None:
    """Look at the tests in the browser, and correct the study there."""
    from tribofit_flows import reviewing

    reviewing.review(study, port, browser=not no_browser)


@app.command()
def inspect(
    file: DataFile, conditions: Conditions = None, read: Read = None, as_json: AsJson = False
) -> None:
    """Show what was understood of one file."""
    from tribofit_flows import single_file

    single_file.inspect(file, conditions or [], read or [], as_json)


@app.command()
def fit(
    file: DataFile,
    model: Annotated[
        list[str],
        Option(metavar="LAW_OR_FORMULA", help="The law to fit. Repeat it to rank several."),
    ],
    x: Annotated[
        list[str] | None,
        Option(metavar="COL", help="An input column, by header or channel. Repeatable."),
    ] = None,
    y: Annotated[
        str | None, Option(metavar="COL", help="The column to fit. A physical law finds its own.")
    ] = None,
    start: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="A starting value; none is needed.")
    ] = None,
    fix: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="Hold a parameter at a value.")
    ] = None,
    free: Annotated[
        list[str] | None, Option(metavar="NAME", help="Fit a parameter that the law holds fixed.")
    ] = None,
    bound: Annotated[
        list[str] | None,
        Option(metavar="NAME=LOW:HIGH", help="Limit a parameter. Either end may be left out."),
    ] = None,
    order: Annotated[
        int | None, Option(help="The order of a polynomial or Fourier series.")
    ] = None,
    option: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="Any other [fit] key: loss=huber.")
    ] = None,
    conditions: Conditions = None,
    read: Read = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Draw the fit here.")] = None,
    as_json: AsJson = False,
) -> None:
    """Fit a law or a formula to one file."""
    from tribofit_flows import flags, single_file

    options = flags.fit_options(start, fix, free, bound, order, option)
    code = single_file.fit(
        file, model, x or [], y, options, conditions or [], read or [], plot, as_json
    )
    raise typer.Exit(code)


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="A folder of measurement files.")],
    example: Annotated[bool, Option("--example", help="Write a simulated example there.")] = False,
) -> None:
    """Draft DIR/study.toml from the files in DIR."""
    study = tribofit.write_example(folder) if example else tribofit.init_study(folder)
    check = "" if example else "Check the lines marked in it. "
    print(f"Wrote {study}. {check}Next: tribofit run {_quoted(study)}")


def _quoted(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)


@app.command()
def models(as_json: AsJson = False) -> None:
    """List the laws that can be fitted."""
    from tribofit_flows import listings

    listings.show_models(as_json)


@app.command()
def history(
    folder: ResultsFolder,
    material: Annotated[str | None, Option(metavar="NAME")] = None,
    lubricant: Annotated[str | None, Option(metavar="NAME")] = None,
    law: Annotated[str | None, Option(metavar="NAME")] = None,
    since: Annotated[datetime | None, Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD")] = None,
    until: Annotated[datetime | None, Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD")] = None,
    recompute: Annotated[
        int | None,
        Option(metavar="RUN", help="Trace a run to its files, work it out again, and compare."),
    ] = None,
    results: Annotated[
        int | None, Option(metavar="RUN", help="Print the results.json of a past run.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the calibrations stored so far."""
    from tribofit_flows import listings

    if results is not None:
        if recompute is not None:
            raise StudyError("Give only one of --results and --recompute.")
        print(tribofit.results_json(folder, results).rstrip("\n"))
        return
    if recompute is not None:
        raise typer.Exit(listings.show_recomputed(tribofit.recompute(folder, recompute), as_json))
    entries = tribofit.history(
        folder,
        material=material,
        lubricant=lubricant,
        law=law,
        since=since.date() if since else None,
        until=until.date() if until else None,
    )
    listings.show_history(entries, as_json)


@app.command()
def prune(
    folder: ResultsFolder,
    keep: Annotated[
        int | None, Option(min=1, metavar="N", help="Keep only the last N runs. Default: all.")
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Only say what would be removed.")] = False,
) -> None:
    """Remove old runs, and rows that no run needs. The history of calibrations stays."""
    from tribofit_flows import listings

    listings.show_pruned(tribofit.prune(folder, keep=keep, dry_run=dry_run), dry_run)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy code page has no µ or ³
            stream.reconfigure(
                encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace"
            )
    tune_process()
    try:
        app(prog_name="tribofit")
    except TribofitError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, StudyError) else 1)
    except MemoryError:
        sys.exit("Error: there is too little memory. Free some, and run again.")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"Error: {place}{error.strerror or error}.", file=sys.stderr)
        sys.exit(2 if isinstance(error, FileNotFoundError | IsADirectoryError) else 1)
