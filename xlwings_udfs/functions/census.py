"""From infections to occupied beds."""

from models import census
from models.arrays import Floats
from xlwings_udfs.arguments import Column, One
from xlwings_udfs.cells import Grid
from xlwings_udfs.registry import Example, worksheet_function
from xlwings_udfs.results import column


@worksheet_function(
    Column(census.INFECTIONS),
    One(census.ADMITTED_SHARE),
    One(census.LAG),
    One(census.STAY),
    One(census.SHAPE),
    returns="One column with no header, a row for each row of infections.",
    example=Example(
        "How many beds on day 3, if 10% are admitted a day later for 2 days?",
        ([[100], [200], [400], [800]], 0.1, 1, 2),
        60,
        1e-9,
        (4, 1),
    ),
)
def BED_CENSUS(infections: Floats, admitted_share: float, lag: float, stay: float, shape: str) -> Grid:
    """Beds taken each day, from daily infections, the share admitted, the lag and the stay."""
    return column(census.bed_census(infections, admitted_share, lag, stay, shape))
