"""The workbook's first sheet: the summaries and effects, with Excel's own bar charts."""

from collections.abc import Callable
from typing import Any

from tribofit.report import overview, procedure
from tribofit.report.sheets import Row, as_numbers, group_columns, table_columns
from tribofit.report.summary import Concern
from tribofit.results import Overview, Results
from tribofit.tables import Table

NAME = "Summary"
_FIRST_WIDTH, _WIDTH = 30, 15  # in characters
_CHART = {"width": 430, "height": 290}  # in pixels
_CHART_ROWS, _MOST_CHARTS = 16, 4
_MOST_CONCERNS = 10


class FirstSheet:
    """Written from the top down, as a streamed workbook demands."""

    def __init__(self, book: Any, write: Callable[..., None], heading: Any) -> None:
        self._book, self._write, self._heading = book, write, heading
        self._bold = book.add_format({"bold": True, "font_size": 12})
        self._small, self._usual = (
            book.add_format({"num_format": f}) for f in ("0.00E+00", "0.0###")
        )
        self._page = book.add_worksheet(NAME)
        self._page.set_column(0, 0, _FIRST_WIDTH)
        self._page.set_column(1, 60, _WIDTH)
        self._page.set_landscape()
        self._page.fit_to_pages(1, 0)
        self._row = 0

    def fill(self, results: Results, concerns: list[Concern]) -> None:
        self._title(results.name or "Study")
        for one in results.overviews:
            self._overview(one, results)
        for effects in results.effects:
            for table in effects.tables:
                self._title(table.title)
                self._table(table, [], [])
        if concerns:
            self._title("Needs attention")
            for concern in concerns[:_MOST_CONCERNS]:
                self._line([concern.level, f"{concern.subject}: {' '.join(concern.notes[:1])}"])
            if concerns[_MOST_CONCERNS:]:
                self._line(['The sheet "Attention" has more.'])
        self._method(results)

    def _line(self, cells: Row, look: Any = None) -> None:
        self._write(self._page, self._row, cells, [look or self._format(cell) for cell in cells])
        self._row += 1

    def _format(self, cell: str | float | None) -> Any:
        if not isinstance(cell, float) or cell.is_integer():
            return None
        return self._small if abs(cell) < 0.01 else self._usual

    def _title(self, text: str) -> None:
        self._row += self._row > 0
        self._line([text], self._bold)

    def _table(self, table: Table, header: list[str], columns: list[Row]) -> None:
        """With further `columns` after its own."""
        own_header, own = table_columns(table)
        self._page.set_row(self._row, 48)
        self._line([*own_header, *header], self._heading)
        for row in zip(*own, *columns, strict=True):
            self._line(row)
        self._line([table.caption])

    def _overview(self, one: Overview, results: Results) -> None:
        view = overview.view(one, results)
        if (table := overview.table_of(one, "summary")) is None:
            return
        self._title(view.title)
        top = self._row
        header, columns = group_columns([group.group for group in view.groups])
        self._table(table, ["Verdict", *header], [[g.verdict for g in view.groups], *columns])
        for result, order, finding in view.rankings:
            self._line([result, f"{order}. {finding}"])
        keys = [heading.key for heading in table.headings]
        bars = [chart for chart in one.charts if chart.key in keys][:_MOST_CHARTS]
        for place, chart in enumerate(bars):
            column = keys.index(chart.key)
            drawn = self._bars(top, len(table.rows), column, chart.y.log)
            offsets = {"x_offset": place * (_CHART["width"] + 10), "description": chart.title}
            self._page.insert_chart(self._row + 1, 0, drawn, offsets)
        self._row += _CHART_ROWS if bars else 0

    def _bars(self, top: int, groups: int, column: int, log: bool) -> Any:
        """Of the means in `column`, whose SDs follow in the next. It follows edits of the cells."""
        from xlsxwriter.utility import xl_range_abs

        first, last = top + 1, top + groups
        sds = f"={NAME}!{xl_range_abs(first, column + 1, last, column + 1)}"
        chart = self._book.add_chart({"type": "column"})
        chart.add_series(
            {
                "name": [NAME, top, column],
                "categories": [NAME, first, 0, last, 0],
                "values": [NAME, first, column, last, column],
                "y_error_bars": {"type": "custom", "plus_values": sds, "minus_values": sds},
                "fill": {"color": "#8CC0DC"},
                "border": {"color": "#1B2733"},
                "gap": 60,
            }
        )
        chart.set_title({"name": [NAME, top, column], "name_font": {"size": 10}})
        # On a logarithmic axis, bars would otherwise hang down from 1.
        scale = {"log_base": 10, "crossing": "min"} if log else {}
        chart.set_y_axis({"name": "Mean ± SD", "major_gridlines": {"visible": False}} | scale)
        chart.set_x_axis({"text_axis": True, "label_position": "low"})
        chart.set_legend({"none": True})
        chart.set_size(_CHART)
        return chart

    def _method(self, results: Results) -> None:
        for one in procedure.procedures(results):
            self._title(f"Method and conditions: data set {one.data}")
            rows = [("Method", one.method), *one.bodies, *one.conditions]
            rows += [("Operator", one.operators)]
            rows += [(procedure.RULINGS[r.kind], f"{r.test}: {r.text}") for r in one.rulings]
            for name, text in rows:
                if text:
                    self._line([name, *as_numbers([text])])
