"""Applying one of Excel's functions cell by cell, as in SUMPRODUCT(EXP(A1:A9)).

Left to itself the engine takes the first cell, or gives an error. So each cell is put to a second engine.
"""

from typing import Any

import formualizer

from workbooks.engine.signatures import takes_one_value
from workbooks.xlsx.areas import Area, column_name


class CellByCell:
    def __init__(self, options: formualizer.WorkbookConfig) -> None:
        self._options = options

    def __call__(self, function: str, *values: Any) -> Any:
        name = function.upper().rpartition("_XLFN.")[2]
        grids = [value if isinstance(value, list) else [[value]] for value in values]
        singles = [grid for position, grid in enumerate(grids) if takes_one_value(name, position)]
        height, width = max(map(len, singles)), max(len(grid[0]) for grid in singles)
        engine = formualizer.Workbook(config=self._options)
        engine.set_temporal_egress("serial")
        engine.add_sheet("given")
        engine.add_sheet("result")
        areas: list[Area] = []
        for grid in grids:
            areas.append(Area.at("given", 1, areas[-1].right + 1 if areas else 1, len(grid), len(grid[0])))
            engine.set_values_batch("given", 1, areas[-1].left, grid)

        def argument(position: int, area: Area, row: int, column: int) -> str:
            if name == "CHOOSE" or takes_one_value(name, position):
                row, column = row * (area.height > 1), column * (area.width > 1)
                inside = row < area.height and column < area.width
                return f"given!{column_name(area.left + column)}{row + 1}" if inside else "#N/A"
            return str(area)

        formulas = [
            [
                f"={function}({','.join(argument(*each, row, column) for each in enumerate(areas))})"
                for column in range(width)
            ]
            for row in range(height)
        ]
        engine.set_formulas_batch("result", 1, 1, formulas)
        engine.evaluate_all()
        if height * width == 1:
            spill = engine.inspect_cell("result!A1").cell.spill
            if spill is None or spill.extent is None:
                return engine.get_value("result", 1, 1)
            _, _, _, height, width = Area.parse("result", spill.extent.rpartition("!")[2])
        return engine.sheet("result").get_values(formualizer.RangeAddress("result", 1, 1, height, width))
