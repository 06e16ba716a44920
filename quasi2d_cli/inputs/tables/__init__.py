"""Reading tables as spreadsheets, instruments and trackers save them.

`read_table` finds a file's rows and cells, and `read_columns` says what each column holds. Fits,
bodies, outlines and recordings all use both, so a heading means the same everywhere.
"""

from quasi2d_cli.inputs.tables.columns import Heading, read_columns, split_heading
from quasi2d_cli.inputs.tables.reading import read_table
from quasi2d_cli.inputs.tables.table import Table

__all__ = ["Heading", "Table", "read_columns", "read_table", "split_heading"]
