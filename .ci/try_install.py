"""Try the product as a new user would: installed outside the checkout, and run from an awkward folder."""

import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def run(command: str | list[str | Path], **options: object) -> None:
    done = subprocess.run(command, shell=isinstance(command, str), capture_output=True, **options)
    if done.returncode:
        sys.exit(f"{command} failed:\n{(done.stdout + done.stderr).decode(errors='replace')}")


def try_out(label: str, source: str | Path, home: Path, extra: list[str]) -> str:
    environment, desk = home / "mon environnement à moi", home / "Santé publique" / "plans de l'été"
    desk.mkdir(parents=True)
    run([sys.executable, "-m", "venv", environment])
    run([environment / "bin" / "python", "-m", "pip", "install", "-q", source])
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
    run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", folder, ROOT])
    trials = [
        (
            "a wheel",
            next(folder.glob("*.whl")),
            folder / "wheel",
            ["scratch-models fit --again plans/county-seir.xlsx"],
        ),
        (
            "a git URL",
            f"git+{ROOT.as_uri()}",
            folder / "git",
            ["scratch-models addin build", "scratch-models addin remove"],
        ),
    ]
    for trial in [pool.submit(try_out, *each) for each in trials]:
        print(trial.result())
