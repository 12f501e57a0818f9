"""Run every module here that has a `run()`, or those named, and print a Markdown table."""

import compileall
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

import benchmarks

# As pip does on install. Without it, a checkout that writes no bytecode would time the compiler.
for package in ("models", "xlwings_udfs", "workbooks"):
    compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)

missed = False
print("| what | measured | budget | baseline | ratio | most allowed |\n|---|---|---|---|---|---|")
for name in sys.argv[1:] or [
    found.name for found in iter_modules(benchmarks.__path__) if found.name[0] != "_"
]:
    for row in getattr(import_module(f"benchmarks.{name}"), "run", tuple)():
        print(row, flush=True)
        missed |= not row.met
sys.exit(missed)
