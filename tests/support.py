"""Small helpers that tests of every layer share."""

import csv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"


def shared_file(name):
    """A file of the public data and reference runs that lie beside the checkout."""
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/{name} is absent")
    return SHARED / name


def shared_rows(name):
    with shared_file(name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def columns(table):
    """A function's table as {heading: values}."""
    assert isinstance(table, list), table
    return {heading: list(values) for heading, *values in zip(*table, strict=True)}


def summary(table):
    """A function's summary as {name: value}."""
    assert isinstance(table, list), table
    assert table[0] == ["name", "value", "meaning"]
    return {name: value for name, value, _ in table[1:]}


def close_to(values, rel=1e-9):
    """For comparing with a row of cells, some of which may be words such as "never"."""
    return [value if isinstance(value, str) else pytest.approx(value, rel=rel, abs=0) for value in values]


def refusal(result):
    """The message of a call that was refused on purpose, not caught by the last-resort handler."""
    from xlwings_udfs.registry import UNEXPECTED

    assert isinstance(result, str) and result.startswith("#INPUT! "), result
    assert UNEXPECTED not in result, result
    return result
