"""Results in a notebook: what stands behind the methods of `records.Displayed`."""

from tribofit.display.frames import to_frame
from tribofit.display.pages import to_html, to_text
from tribofit.display.plots import plot

__all__ = ["plot", "to_frame", "to_html", "to_text"]
