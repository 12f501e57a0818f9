import os

import pytest
from hypothesis import HealthCheck, settings

from tests.office import Office
from workbooks import install, templates
from workbooks.build import build

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"No test may skip in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def office(tmp_path_factory):
    """LibreOffice as a recipient has it: with no add-in."""
    running = Office(tmp_path_factory.mktemp("office"))
    yield running
    running.stop()


@pytest.fixture(scope="session")
def calc(tmp_path_factory):
    """LibreOffice with our add-in installed."""
    running = Office(tmp_path_factory.mktemp("calc"), lambda user: install.Calc(user).install())
    yield running
    running.stop()


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """`built("lockdown", addin=True)` is the path of that workbook, made once. Do not change the file."""
    folder = tmp_path_factory.mktemp("built")

    def path_of(name, addin=False):
        addin = addin or not templates.find(name).formula_edition
        path = folder / f"{name}{'-addin' * addin}.xlsx"
        if not path.exists():
            build(name, addin=addin).save(path)
        return path

    return path_of


@pytest.fixture(params=["formula", "addin"])
def edition(request, built):
    """`edition("lockdown")` opens that workbook in LibreOffice. The test runs once for each edition."""
    addin = request.param == "addin"
    host = request.getfixturevalue("calc" if addin else "office")
    return lambda name: host.open(built(name, addin))
