"""What was released keeps working: the public names, and workbooks of every format version."""

import shutil

import pytest

from tests import surface
from tests.support import ROOT
from tests.workbooks.books import recomputed
from workbooks.kit.book import FORMAT_VERSION
from workbooks.xlsx.document import Document


def test_nothing_public_has_gone_and_all_that_is_new_is_recorded():
    current, recorded = surface.current(), surface.recorded()
    assert sorted(recorded - current) == [], "Other people's sheets depend on these."
    assert sorted(current - recorded) == [], "Run: python -m tests.surface"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_shared_workbook_of_each_format_version_opens_whole(version, tmp_path):
    """The files are shared copies of `events`. Never rebuild them."""
    path = tmp_path / "old.xlsx"
    shutil.copy(ROOT / "tests" / "formats" / f"version-{version}.xlsx", path)
    old = Document.open(path)
    assert old.values("format_version") == [version]
    document, report = recomputed(path)
    assert report.warnings == []
    assert list(document.sheets) == [name for name, sheet in old.sheets.items() if not sheet.hidden]
    assert document.values("answer") == old.values("answer")
    assert [document.values(name) for name in old.prefixed("in_")] == [
        old.values(name) for name in old.prefixed("in_")
    ]
    _, report = recomputed(path, ["prevalence=0.05%"])
    assert report.outputs["out_cap"][0] == 20  # Kaplan's figure
