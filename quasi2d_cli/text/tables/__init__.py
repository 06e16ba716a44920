"""Tables of any kind, as spreadsheets, instruments and trackers save them."""

from quasi2d_cli.text.tables.headings import split_heading
from quasi2d_cli.text.tables.reading import read_table
from quasi2d_cli.text.tables.table import Table

__all__ = ["Table", "read_table", "split_heading"]
