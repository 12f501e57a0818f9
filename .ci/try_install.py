"""Try the product as a new user would: installed outside the checkout, and run from an awkward folder."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
URL = f"git+{ROOT.as_uri()}"
COMMANDS = re.findall(r"^scratch-models .*", (ROOT / "README.md").read_text(encoding="utf-8"), re.M)
# The README's `fit` finds the stored draws current. Two weeks of counts make a real calibration that is short.
COUNTS = "date,census\n" + "".join(f"2020-03-{10 + day},{4 * 1.25**day:.0f}\n" for day in range(14))
CALIBRATION = [
    "scratch-models new county-seir --data counts.csv --set days=5 -o short.xlsx",
    "scratch-models fit short.xlsx",
]


def run(command: str | list[str | Path], **options: object) -> None:
    done = subprocess.run(command, shell=isinstance(command, str), capture_output=True, **options)
    if done.returncode:
        sys.exit(f"{command} failed:\n{(done.stdout + done.stderr).decode(errors='replace')}")


def try_out(home: Path, commands: list[str], *, wheel: bool) -> dict[Path, bytes]:
    """Install in a new environment and run the commands. Returns our installed files."""
    environment, desk = home / "mon environnement à moi", home / "Santé publique" / "plans de l'été"
    desk.mkdir(parents=True)
    run([sys.executable, "-m", "venv", environment])
    pip = [environment / "bin" / "python", "-m", "pip", "-q"]
    if wheel:
        run([*pip, "wheel", "--no-deps", "-w", home, URL])
    run([*pip, "install", next(home.glob("*.whl")) if wheel else URL])
    (desk / "models.py").write_text("raise SystemExit('a stray file was imported')")
    (desk / "counts.csv").write_text(COUNTS)
    variables = os.environ | {
        "PATH": f"{environment / 'bin'}{os.pathsep}{os.environ['PATH']}",
        "XDG_CONFIG_HOME": str(home / "réglages"),
        "PYTHONIOENCODING": "cp437",  # a Windows console
    }
    for command in commands:
        run(command, cwd=desk, env=variables)
    print(f"Installed from {'a wheel' if wheel else 'a git URL'}: {len(commands)} commands ran.")
    site = next(environment.glob("lib/*/site-packages"))
    paths = [path for name in ("models", "xlwings_udfs", "workbooks") for path in (site / name).rglob("*.*")]
    return {path.relative_to(site): path.read_bytes() for path in paths if path.suffix != ".pyc"}


used = {command.split()[1] for command in COMMANDS}
assert used == {"list", "new", "share", "recalc", "compare", "fit", "addin", "doctor"}, used
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    from_wheel = try_out(folder / "wheel", [*COMMANDS, *CALIBRATION], wheel=True)
    assert len(list(folder.glob("wheel/*/*/plans/*.xlsx"))) == 11
    # The same bytes do the same, so the minutes of work on all eleven workbooks are not repeated.
    quick = [command for command in COMMANDS if not re.search("plans|to-mail", command)]
    from_git = try_out(
        folder / "git", [*quick, "scratch-models addin build", "scratch-models addin remove"], wheel=False
    )
    assert from_wheel and from_git == from_wheel
