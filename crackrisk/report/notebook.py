"""What the notebooks of release 0.1 import. Users have saved those, so these names stay."""

from crackrisk.display import show
from crackrisk.report.chapters import load_mix
from crackrisk.report.figures import Bars, Level, Line, Points, Traces, joined
from crackrisk.report.page import Page

__all__ = ["Bars", "Level", "Line", "Page", "Points", "Traces", "joined", "load_mix", "show"]
