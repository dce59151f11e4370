"""Results made readable: the HTML report, the workbook, and summaries for terminal and Prefect."""

from tribofit.report.document import write_fit_plot, write_report
from tribofit.report.quantities import format_quantity
from tribofit.report.summary import SummaryRow, summary_markdown, summary_rows
from tribofit.report.wording import format_group
from tribofit.report.workbook import write_workbook

__all__ = [
    "SummaryRow",
    "format_group",
    "format_quantity",
    "summary_markdown",
    "summary_rows",
    "write_fit_plot",
    "write_report",
    "write_workbook",
]
