"""A fitted `MDAG` as a report, as tables, and in other programs' formats."""

from mdaglib.reporting.arcs import arc_table
from mdaglib.reporting.bif import to_bif
from mdaglib.reporting.graph_files import to_dot, to_graphml, to_latex
from mdaglib.reporting.outside import membership_table, outcome_table
from mdaglib.reporting.page import write_report
from mdaglib.reporting.parameters import parameter_table
from mdaglib.reporting.plain import to_text
from mdaglib.reporting.profiles import level_table, profile_table

__all__ = [
    "arc_table",
    "level_table",
    "membership_table",
    "outcome_table",
    "parameter_table",
    "profile_table",
    "to_bif",
    "to_dot",
    "to_graphml",
    "to_latex",
    "to_text",
    "write_report",
]
