"""The model against what New York City reported, run with the tests that the city really did.

`python -m tests.models.test_trace_new_york` prints the manual's table and redraws its figure.
"""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from models.schedule import Schedule, Step
from models.trace.city import EXAMPLE_DISTANCING, City
from models.trace.projection import project
from tests.support import ROOT, shared_rows

START = date(2020, 3, 2)
WEEKS = 17  # The files are from July 14, and their last two weeks were still filling in.
DAYS = 7 * WEEKS
FIGURE = ROOT / "docs/models/trace_new_york.svg"


def reported(file, *names):
    counts = np.zeros(DAYS)
    for row in shared_rows(f"data/{file}"):
        day = (datetime.strptime(next(iter(row.values())), "%m/%d/%Y").date() - START).days
        if 0 <= day < DAYS:
            counts[day] = sum(float(row[name]) for name in names)
    return counts


def weekly_totals():
    """Each series as (reported, model)."""
    tests = Schedule(tuple(map(Step, range(DAYS), reported("nyc_tests.csv", "TOTAL_TESTS"))))
    model = project(City(), DAYS - 1, tests, EXAMPLE_DISTANCING).events
    pairs = {
        "deaths": (reported("nyc_deaths.csv", "CONFIRMED_COUNT", "PROBABLE_COUNT"), model.deaths),
        "positives": (reported("nyc_tests.csv", "POSITIVE_TESTS"), model.positives),
        "admissions": (reported("nyc_cases_admissions_deaths.csv", "HOSPITALIZED_COUNT"), model.admissions),
    }
    return {name: np.reshape(pair, (2, WEEKS, 7)).sum(axis=2) for name, pair in pairs.items()}


def table_rows(weekly):
    counts = np.vstack(list(weekly.values())).T
    mondays = [START + timedelta(weeks=week) for week in range(WEEKS)]
    labels = [*(f"{day:%b} {day.day}" for day in mondays), "all"]
    return [
        f"| {label} | {' | '.join(f'{count:,.0f}' for count in row)} |"
        for label, row in zip(labels, [*counts, counts.sum(axis=0)], strict=True)
    ]


def figure(weekly):
    parts = ['<svg xmlns="http://www.w3.org/2000/svg" width="930" height="260" font-family="sans-serif">']
    parts.append('<rect width="930" height="260" fill="white"/>')

    def text(x, y, words, anchor="start", size=11):
        parts.append(
            f'<text x="{x:.0f}" y="{y:.0f}" font-size="{size}" text-anchor="{anchor}">{words}</text>'
        )

    for panel, (name, (seen, model)) in enumerate(weekly.items()):
        left, top = 55 + 305 * panel, 2000 * np.ceil(max(*seen, *model) / 2000)
        xs, scale = left + 14 * np.arange(WEEKS) + 7, 170 / top
        text(left, 22, f"{name.capitalize()} a week", size=14)
        for count in (0, top / 2, top):
            parts.append(f'<path d="M{left} {210 - count * scale:.0f}h238" stroke="#ddd"/>')
            text(left - 5, 214 - count * scale, f"{count:,.0f}", "end")
        for week in range(0, WEEKS, 4):
            day = START + timedelta(weeks=week)
            text(xs[week], 226, f"{day:%b} {day.day}", "middle")
        bars = "".join(f"M{x} 210v-{count * scale:.0f}" for x, count in zip(xs, seen, strict=True))
        line = " ".join(f"{x},{210 - count * scale:.0f}" for x, count in zip(xs, model, strict=True))
        parts.append(f'<path d="{bars}" stroke="#b4bcc4" stroke-width="11"/>')
        parts.append(f'<polyline points="{line}" fill="none" stroke="#0b5394" stroke-width="2.5"/>')
    text(465, 250, "Bars: reported by NYC Health in 2020. Line: the model.", "middle", 12)
    return "\n".join([*parts, "</svg>\n"])


@pytest.mark.parametrize("name", ["deaths", "admissions"])
def test_the_totals_that_the_paper_tuned_are_near(name):
    seen, model = weekly_totals()[name].sum(axis=1)
    assert model == pytest.approx(seen, rel=0.05)


def test_the_manual_shows_the_fit_as_it_is():
    weekly = weekly_totals()
    assert "\n".join(table_rows(weekly)) in (ROOT / "docs/models/trace.md").read_text(encoding="utf-8")
    assert FIGURE.read_text(encoding="utf-8") == figure(weekly)


if __name__ == "__main__":
    print(*table_rows(weekly_totals()), sep="\n")
    FIGURE.write_text(figure(weekly_totals()), encoding="utf-8")
