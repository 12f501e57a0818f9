"""The isolation workbook, recomputed by LibreOffice, against the model."""

from datetime import date

import pytest

from models.scratch import Outbreak, project
from tests.support import close_to
from tests.workbooks.trials import dead_inputs, traces_of_2020
from workbooks.xlsx.document import Document

VARIED = "isolation_share", "incubation_multiple", "detected_share"
PAPER = [(0, 1, 0), (0.5, 1, 0), (0.5, 2, 0), (0.9, 1, 0), (0.9, 2, 0), (0, 1, 0.05)]
MIXED = [(1, 0.2, 1), (0.3, 0.5, 0.4), (1, 100, 0), (0.75, 1.5, 0.02), (0, 3, 1), (0.1, 1, 0.6)]
DISEASES = [
    {
        "r0": 1.7,
        "start_date": date(2027, 1, 4),
        "generation_mean": 3,
        "generation_sd": 1.5,
        "incubation_mean": 1.9,
        "incubation_sd": 1,
        "quarantine_days": 1,
    },
    {
        "r0": 15,
        "initial_prevalence": 0.02,
        "generation_mean": 12,
        "generation_sd": 0.1,
        "contacts_per_case": 40.5,
        "quarantine_days": 45,
    },
    {
        "r0": 0.8,
        "generation_mean": 1,
        "generation_sd": 4,
        "incubation_mean": 20,
        "incubation_sd": 30,
        "quarantine_days": 3650,
    },
]


def expected(disease, plans):
    runs = [project(Outbreak(**disease, **dict(zip(VARIED, plan, strict=True))), 730) for plan in plans]
    needed = [run.outbreak.isolation_needed() for run in runs]
    return {
        "total_infected": [run.total_infected for run in runs],
        "peak_day": [run.peak_day for run in runs],
        "r_isolated": [run.r_isolated for run in runs],
        "isolation_needed": ["never" if share is None else share for share in needed],
    }


@pytest.mark.parametrize("addin", [False, True])
def test_stored_values_match_the_model(built, addin):
    document = Document.open(built("isolation", addin))
    for name, values in expected({}, PAPER).items():
        assert document.values(f"out_{name}") == close_to(values), name


def test_changed_inputs_match_the_model(edition):
    with edition("isolation") as book:
        book.set(**dict(zip(VARIED, map(list, zip(*MIXED, strict=True)), strict=True)))
        for disease in DISEASES:
            book.set(
                **{name: value for name, value in vars(Outbreak(**disease)).items() if name not in VARIED}
            )
            shown = book.outputs()
            for name, values in expected(disease, MIXED).items():
                assert shown[name] == close_to(values), name
            assert book.errors() == []
        assert "does not grow" in book["answer"][0]


def test_a_town_in_2027_has_no_dead_input_and_no_trace_of_2020(office, built):
    path = built("isolation")
    with office.open(path) as book:
        book.set(**DISEASES[0], population=20_000)
        assert traces_of_2020(book, path) == []
        assert dead_inputs(book, path) == []
