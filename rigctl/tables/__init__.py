"""Tables as people save them: the one reader of CSV, TSV and xlsx files."""

from rigctl.tables.column import Column
from rigctl.tables.table import Table, TableOptions, parse_table, read_table

__all__ = ["Column", "Table", "TableOptions", "parse_table", "read_table"]
