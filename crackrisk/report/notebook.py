"""What the notebooks of release 0.1 import. Users have saved those, so these names stay."""

from crackrisk.report.chapters import load_mix
from crackrisk.report.figures import Bars, Level, Line, Points, Traces, joined
from crackrisk.report.page import Page
from crackrisk.report.wording import show

__all__ = ["Bars", "Level", "Line", "Page", "Points", "Traces", "joined", "load_mix", "show"]
