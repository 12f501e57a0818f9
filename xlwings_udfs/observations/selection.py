"""Long tables: the rows of one region, and a column for each variable."""

from typing import Any

from models.errors import InputError
from models.limits import MAX_OUTPUT_CELLS
from xlwings_udfs.observations import headings, layout, numbers
from xlwings_udfs.observations.layout import Table
from xlwings_udfs.observations.reading import Reading, listed, quoted

ALL = "all"


def names_in(table: Table, index: int) -> dict[str, Any]:
    """The different entries of a column, by their compared form."""
    return {headings.name_of(cell): cell for cell in dict.fromkeys(table.column(index).values())}


def keep(table: Table, index: int, name: str, reading: Reading) -> Table:
    names, wanted = names_in(table, index), headings.name_of(name)
    heading = quoted(table.header[index])
    if wanted not in names:
        raise InputError(f"{heading} has no {quoted(name)}. It has {listed(names.values())}.")
    spellings = {cell for cell in set(table.column(index).values()) if headings.name_of(cell) == wanted}
    reading.notes.append(f"Kept the rows where {heading} is {quoted(names[wanted])}.")
    return Table(table.header, {number: row for number, row in table.rows.items() if row[index] in spellings})


def _region_column(table: Table, reading: Reading) -> int | None:
    """The column that holds the region asked for, or else the finest column of regions."""
    if "region" in reading.options:
        return table.find(reading.options["region"])
    columns = range(len(table.header))
    headed = [index for index in columns if headings.is_region(table.header[index])]
    if reading.region is not None and (wanted := headings.name_of(reading.region)) != ALL:
        # A number could turn up among the counts by chance; a name could not.
        for index in headed if layout.is_data(reading.region) else [*headed, *columns]:
            if wanted in names_in(table, index):
                return index
    elif reading.region is None:  # "hospital" over numbers is more likely a count than a code
        headed = [i for i in headed if not any(map(numbers.meanings, names_in(table, i).values()))]
    return max(headed, key=lambda index: len(names_in(table, index)), default=None)


def by_region(table: Table, reading: Reading) -> list[Table]:
    """The rows of the region asked for; or a table for each region, if all are to be added up."""
    index = _region_column(table, reading)
    if index is None:
        if reading.region is None:
            return [table]
        raise InputError(
            f"no column of regions has {quoted(reading.region)}. {table.contents} "
            "Leave out --region, or add --column region=HEADING."
        )
    names = names_in(table, index)
    if reading.region is not None and (ALL in names or headings.name_of(reading.region) != ALL):
        return [keep(table, index, reading.region, reading)]
    if len(names.keys() - {""}) <= 1:
        return [table]
    if reading.region is None:
        raise reading.doubt(
            f"{quoted(table.header[index])} has {len(names):,} regions: {listed(names.values())}.",
            "--region NAME, or --region all for their sum",
            "Give the rows of one.",
        )
    if totals := names.keys() & {"total", "overall", "statewide", "citywide", "national"}:
        raise InputError(f"adding up all regions would count twice. Use --region {min(totals)}.")
    parts: dict[str, Table] = {name: Table(table.header, {}) for name in names}
    for number, row in table.rows.items():
        parts[headings.name_of(row[index])].rows[number] = row
    reading.notes.append(f"Added up {listed(names.values())}. A day that lacks one of them is a gap.")
    return list(parts.values())


def widened(table: Table) -> Table:
    """A table of variable and value, with a further column for each variable, headed by its name."""
    variables = [index for index, heading in enumerate(table.header) if headings.is_variable(heading)]
    values = [index for index, heading in enumerate(table.header) if headings.is_value(heading)]
    if len(variables) != 1 or len(values) != 1:
        return table
    names = names_in(table, variables[0])
    if len(names) * len(table.rows) > 10 * MAX_OUTPUT_CELLS:
        raise InputError(
            f"{quoted(table.header[variables[0]])} has {len(names):,} names. Keep the rows needed."
        )
    rows = {}
    for number, row in table.rows.items():
        own = headings.name_of(row[variables[0]])
        rows[number] = row + [row[values[0]] if name == own else None for name in names]
    return Table([*table.header, *names.values()], rows)
