"""The lockdown workbook, recomputed by LibreOffice, against the model."""

import math
from datetime import date, timedelta

import pytest

from models import gatherings, scratch
from models.schedule import Schedule, Step
from models.scratch import Lockdown, Outbreak
from tests.office import serial
from tests.workbooks.trials import dead_inputs, traces_of_2020
from workbooks.xlsx.document import Document

MARCH_23 = date(2020, 3, 23)
PAPER = [
    ([], []),
    ([(MARCH_23, 30, 0.95)], []),
    ([(MARCH_23, 28, 0.9)], []),
    ([(MARCH_23, 38, 0.7)], [(MARCH_23, 0.3, None)]),
]
FLU = Outbreak(
    r0=1.6, start_date=date(2027, 1, 4), initial_prevalence=0.004, generation_mean=3, generation_sd=1.5
)
FAST = Outbreak(
    r0=30, start_date=date(2031, 7, 1), initial_prevalence=0.05, generation_mean=12, generation_sd=5
)


def on(outbreak, day):
    return outbreak.start_date + timedelta(day)


CASES = {
    "a phased exit, a second lockdown and distancing that changes in mid-ramp": (
        FLU,
        [
            ([], [(on(FLU, -5), 0.2, 20), (on(FLU, 8), 0.05, 6.5)]),
            ([(on(FLU, 5), 20, 0.9), (on(FLU, 25), 15, 0.5), (on(FLU, 40), 15, 0.2)], []),
            (
                [(on(FLU, 60), 10, 0.8), (on(FLU, 3), 30, 0.6)],
                [(on(FLU, 10), 0.4, None), (on(FLU, 90), 0, None)],
            ),
            ([(on(FLU, -10), 30, 0.7), (on(FLU, -40), 20, 0.9), (on(FLU, 0), 45, 0.5)], []),
        ],
    ),
    "everyone infected at once, and lockdowns at their extremes": (
        FAST,
        [
            ([(on(FAST, 0), 0, 1)], []),
            ([(on(FAST, 0), 3650, 1)], []),
            ([(on(FAST, 2), 9, 0.5), (on(FAST, 2), 9, 0.3), (on(FAST, 2), 40, 0.6)], []),
            ([(on(FAST, 900), 5, 0.5)], [(on(FAST, 1), 1, None)]),
        ],
    ),
}


def expected(outbreak, plans, event, population, confidence):
    runs = [
        scratch.project(
            outbreak,
            730,
            [Lockdown(*row) for row in lockdowns],
            Schedule(tuple(Step(start, level, ramp or 0) for start, level, ramp in changes)),
        )
        for lockdowns, changes in plans
    ]
    shares = [min(run.prevalence[(event - outbreak.start_date).days], 1) for run in runs]
    caps = [gatherings.largest_safe(share, confidence) if share > 1e-10 else math.inf for share in shares]
    return runs, {
        "total_infected": [run.total_infected for run in runs],
        "people_infected": [run.total_infected * population for run in runs],
        "peak_day": [run.peak_day for run in runs],
        "peak_date": [serial(outbreak.start_date) + run.peak_day for run in runs],
        "event_prevalence": shares,
        "safe_gathering": [min(cap, population) for cap in caps],
    }


def typed(plans):
    """The plans as the workbook's inputs."""
    inputs = {}
    groups = [
        (0, n, [f"lockdown{s}_{p}" for p in ("start", "days", "compliance")])
        for n, s in enumerate(["", 2, 3])
    ]
    groups += [
        (1, n, [f"distancing{s}{p}" for p in ("_start", "", "_ramp_days")]) for n, s in enumerate(["", 2])
    ]
    for kind, number, names in groups:
        for index, name in enumerate(names):
            inputs[name] = [plan[kind][number][index] if number < len(plan[kind]) else None for plan in plans]
    return inputs


@pytest.mark.parametrize("addin", [False, True])
def test_stored_values_match_the_model(built, addin):
    document = Document.open(built("lockdown", addin))
    _, results = expected(Outbreak(), PAPER, date(2020, 5, 18), 3_600_000, 0.99)
    for name, values in results.items():
        assert document.values(f"out_{name}") == pytest.approx(values, rel=1e-9), name
    assert "delays the peak by 84 days, to August 16, 2020" in document.values("answer")[0]


def test_changed_inputs_match_the_model(edition):
    with edition("lockdown") as book:
        for outbreak, plans in CASES.values():
            event = on(outbreak, 41)
            disease = ("r0", "start_date", "initial_prevalence", "generation_mean", "generation_sd")
            book.set(**{name: getattr(outbreak, name) for name in disease}, **typed(plans))
            book.set(event_date=event, population=20_000, confidence=0.9)
            _, results = expected(outbreak, plans, event, 20_000, 0.9)
            shown = book.outputs()
            assert shown["check"] == ["OK"]
            for name, values in results.items():
                assert shown[name] == pytest.approx(values, rel=1e-9, abs=0), name
            assert book.errors() == []


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"lockdown_compliance": [None, 95]}, '"Lockdown compliance" in scenario 2'),
        ({"lockdown_days": [None, None]}, "Scenario 2: fill in all of"),
        ({"event_date": date(2020, 1, 1)}, '"Event date"'),
        ({"generation_mean": 25}, '"Generation time"'),
        ({"distancing2_start": [None] * 3 + [MARCH_23], "distancing2": [None] * 3 + [0]}, "must come after"),
    ],
)
def test_inputs_that_disagree_replace_the_answer(office, built, change, named):
    with office.open(built("lockdown")) as book:
        book.set(**change)
        assert named in book["answer"][0]
        assert not any(isinstance(value, float) for values in book.outputs().values() for value in values)
        assert book.errors() == []


def test_a_town_in_2027_has_no_dead_input_and_no_trace_of_2020(every_input, office, built):
    path = built("lockdown")
    with office.open(path) as book:
        book.set(start_date=FLU.start_date, event_date=on(FLU, 41), population=20_000)
        assert "A lockdown is dated outside the projection" in book["answer"][2]
        lockdowns = [(on(FLU, day), 10, 0.5) for day in (5, 25, 45)]
        plan = lockdowns, [(on(FLU, 5), 0.1, 5), (on(FLU, 30), 0.2, 5)]
        book.set(r0=1.6, generation_mean=3, generation_sd=1.5, **typed([([], []), plan, plan, plan]))
        assert "lockdown" not in book["answer"][2]
        assert traces_of_2020(book, path) == []
        if every_input:
            assert dead_inputs(book, path, {"confidence": {"event_date": FLU.start_date}}) == []
