import re

import pytest

from tests.support import ROOT
from tests.workbooks.books import analyst_book, cells, recomputed
from xlwings_udfs.reference import markdown

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_function_reference_is_up_to_date():
    stored = (ROOT / "docs" / "functions.md").read_text(encoding="utf-8")
    assert stored == markdown(), "Run: python -m xlwings_udfs.reference docs/functions.md"


def test_every_link_leads_somewhere():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > 20
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_the_analysts_chain_of_three_models_works_as_printed(tmp_path):
    text = (ROOT / "docs" / "analysts.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| ([A-Z]\d) \| `(=.*?)` \| .*?([\d,.]*) ?\|$", text, re.M)
    sheet = {address: f"#{formula}" for address, formula, _ in rows}
    document, report = recomputed(analyst_book(tmp_path / "chain.xlsx", {"S": sheet}))
    stated = {address: figure for address, _, figure in rows if figure}
    assert report.warnings == [] and len(stated) >= 2
    for address, figure in stated.items():
        assert cells(document, f"S!{address}") == [pytest.approx(float(figure.replace(",", "")), abs=0.005)]
