from datetime import date

import numpy as np
import pytest

from models.errors import InputError
from models.schedule import Schedule, Step


def test_a_step_in_mid_ramp_sets_out_from_where_the_ramp_was():
    schedule = Schedule((Step(2, 0, 2), Step(0, 40, 4)))
    assert schedule.at(np.arange(-1.0, 6)).tolist() == [0, 0, 10, 20, 10, 0, 0]


def test_a_jump_holds_from_its_own_day_and_beds_start_from_their_number():
    schedule = Schedule((Step(date(2021, 1, 3), 50),))
    assert schedule.at(np.arange(4.0), date(2021, 1, 1), before=20).tolist() == [20, 20, 50, 50]


@pytest.mark.parametrize(
    ("steps", "message"),
    [((Step(1, 1), Step(1, 2)), "two rows"), ((Step(date(2021, 1, 1), 1),), "start_date")],
)
def test_refusals(steps, message):
    with pytest.raises(InputError, match=message):
        Schedule(steps).at(np.zeros(1))
