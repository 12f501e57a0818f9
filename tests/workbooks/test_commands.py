import json

import pytest

from tests.office import require_libreoffice
from tests.workbooks.books import command, one_error
from workbooks.xlsx.document import Document


def test_list_gives_each_templates_question(capsys):
    code, said, _ = command(capsys, "list")
    assert code == 0 and said.count("?") == 11
    assert "bed-census      When do we run out of beds, and by how many?" in said


def test_new_sets_inputs_prints_the_answer_and_keeps_text_as_text(capsys, tmp_path):
    path = tmp_path / "Zürich plan.xlsx"
    changes = [
        "population= 20,000",
        "lockdown_compliance@2=90%",
        "lockdown_days@2=28",
        "scenario@2==1+1\x01_x0041_",
        "Event Date=2020-06-01",
    ]
    code, said, _ = command(
        capsys, "new", "lockdown", "--addin", "-o", path, *(f"--set={change}" for change in changes)
    )
    assert code == 0 and '"=1+1 _x0041_" delays the peak by 65 days' in said and "June 1, 2020" in said
    document = Document.open(path)
    area = document.area("in_scenario")
    assert document.values("in_scenario")[1] == "=1+1\x01_x0041_"
    assert (area.top, area.left + 1) not in document.sheets[area.sheet].formulas
    results = json.loads(command(capsys, "recalc", path, "--json")[1])
    assert (
        results["out_people_infected"][1]
        == results["out_people_infected"][2]
        == pytest.approx(20_000 * results["out_total_infected"][1])
    )
    assert "already exists" in one_error(capsys, "new", "lockdown", "-o", path)
    assert 'Check "R0"' in one_error(capsys, "recalc", path, "--set", "r0=high")


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (["lockdwn"], "Did you mean lockdown?"),
        (["lockdown", "--set", "lockdown_compliance@2=95"], "Did you mean 95%?"),
        (["lockdown", "--set", "r0@2=3"], "shared by all scenarios"),
        (["lockdown", "--set", "r0"], "name=value"),
        (["lockdown", "--set", "r0="], 'Check "R0"'),
        (["lockdown", "--data", "counts.csv"], "takes no --data"),
        (["lockdown", "-o", "plan.xls"], "must end in .xlsx"),
        (["all", "-o", "plan.xlsx"], "must name a folder"),
        (["all", "--set", "r0=2"], "one template at a time"),
        (["lockdown", "--colour"], "No such option"),
    ],
)
def test_new_refuses_in_one_line_and_writes_nothing(capsys, tmp_path, monkeypatch, arguments, told):
    monkeypatch.chdir(tmp_path)
    assert told in one_error(capsys, "new", "--addin", *arguments)
    assert list(tmp_path.iterdir()) == []


def test_the_excel_addin_installs_is_examined_and_is_removed(capsys, tmp_path, monkeypatch):
    monkeypatch.setenv("APPDATA", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "Microsoft/Excel/XLSTART/scratch-models.xlam"
    assert command(capsys, "addin", "build")[0] == 0 and (tmp_path / path.name).exists()
    assert "already exists" in one_error(capsys, "addin", "build")
    assert command(capsys, "addin", "install", "--host", "excel")[0] == 0
    said = command(capsys, "doctor", "--host", "excel")[1]
    assert "matches this Python" in said and "xlwings64-" in said
    monkeypatch.setattr("xlwings_udfs.addins.excel.interpreter", lambda: str(tmp_path / "another/python.exe"))
    code, said, _ = command(capsys, "doctor", "--host", "excel")
    assert (
        code == 1
        and "Run scratch-models addin install --host excel" in said
        and "not beside this Python" in said
    )
    assert command(capsys, "addin", "remove", "--host", "excel")[0] == 0 and not path.exists()
    monkeypatch.delenv("APPDATA")
    assert "--host calc" in one_error(capsys, "addin", "install", "--host", "excel")


def test_the_calc_addin_installs_in_a_new_profile_and_leaves_no_trace(capsys, tmp_path):
    require_libreoffice()
    where = "--host", "calc", "--folder", tmp_path / "profile"
    library = tmp_path / "profile/user/basic/Standard"
    for _ in range(2):
        assert command(capsys, "addin", "install", *where)[0] == 0
    index = (library / "script.xlb").read_text()
    assert index.count("ScratchModels") == index.count("Module1") == 1
    code, said, _ = command(capsys, "doctor", *where)
    assert code == 0 and "matches this Python" in said
    (tmp_path / "profile/.lock").touch()
    assert "Close LibreOffice" in one_error(capsys, "addin", "remove", *where)
    (tmp_path / "profile/.lock").unlink()
    assert command(capsys, "addin", "remove", *where)[0] == 0
    assert (
        "Module1" in (library / "script.xlb").read_text()
        and "ScratchModels" not in (library / "script.xlb").read_text()
    )
    assert not (tmp_path / "profile/user/scratch-models").exists()
    (library / "ScratchModels.xba").write_text("mine")
    assert "of your own" in one_error(capsys, "addin", "install", *where)
