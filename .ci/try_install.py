"""Try the product as a new user would: installed outside the checkout, and run from an awkward folder."""

import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
URL = f"git+{ROOT.as_uri()}"


def run(command: str | list[str | Path], **options: object) -> None:
    done = subprocess.run(command, shell=isinstance(command, str), capture_output=True, **options)
    if done.returncode:
        sys.exit(f"{command} failed:\n{(done.stdout + done.stderr).decode(errors='replace')}")


def try_out(label: str, home: Path, extra: list[str]) -> str:
    environment, desk = home / "mon environnement à moi", home / "Santé publique" / "plans de l'été"
    desk.mkdir(parents=True)
    run([sys.executable, "-m", "venv", environment])
    pip = [environment / "bin" / "python", "-m", "pip", "-q"]
    if label == "a wheel":
        run([*pip, "wheel", "--no-deps", "-w", home, URL])
    run([*pip, "install", next(home.glob("*.whl")) if label == "a wheel" else URL])
    (desk / "models.py").write_text("raise SystemExit('a stray file was imported')")
    variables = os.environ | {
        "PATH": f"{environment / 'bin'}{os.pathsep}{os.environ['PATH']}",
        "XDG_CONFIG_HOME": str(home / "réglages"),
        "PYTHONIOENCODING": "cp437",  # a Windows console
    }
    commands = re.findall(r"^scratch-models .*", (ROOT / "README.md").read_text(encoding="utf-8"), re.M)
    used = {command.split()[1] for command in commands}
    assert used == {"list", "new", "share", "recalc", "compare", "fit", "addin", "doctor"}, used
    for command in commands + extra:
        run(command, cwd=desk, env=variables)
    assert len(list((desk / "plans").glob("*.xlsx"))) == 11
    return f"Installed from {label}: {len(commands + extra)} commands ran."


with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor() as pool:
    folder = Path(name)
    trials = [
        ("a wheel", folder / "wheel", ["scratch-models fit --again plans/county-seir.xlsx"]),
        ("a git URL", folder / "git", ["scratch-models addin build", "scratch-models addin remove"]),
    ]
    for trial in [pool.submit(try_out, *each) for each in trials]:
        print(trial.result())
