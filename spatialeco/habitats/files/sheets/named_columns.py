"""Tables that must have certain columns, whatever else they hold."""

from collections.abc import Sequence

from spatialeco.habitats.files.sheets import names
from spatialeco.habitats.files.sheets.heading import HEAD_ROWS, column_names
from spatialeco.habitats.files.sheets.sheet import COMMENT_MARKS, Sheet
from spatialeco.habitats.files.sheets.table import Table


def named_columns(sheet: Sheet, wanted: Sequence[str]) -> Table | None:
    """Just these columns, in this order, below the first row that names them all. None if no row does."""
    for heading in sheet.filled[:HEAD_ROWS].tolist():
        if not set(wanted) <= set(map(names.plain, sheet.row(heading))):
            continue
        sheet.refuse_a_summary_row()
        rows = sheet.filled[sheet.filled > heading]
        firsts = sheet.texts_of(sheet.column(rows, 0))
        rows = rows[[not text.startswith(COMMENT_MARKS) for text in firsts]]
        block = sheet.block(rows)
        table = Table(sheet, block, rows, column_names(sheet, heading, block.shape[1]))
        return table.with_columns([table.find(name) for name in wanted])
    return None
