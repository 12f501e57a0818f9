"""Run every module here that has a `run()`, or those named, and print a Markdown table."""

import sys
from importlib import import_module
from pkgutil import iter_modules

import benchmarks

missed = False
print("| what | measured | budget | baseline | ratio | most allowed |\n|---|---|---|---|---|---|")
for name in sys.argv[1:] or [
    found.name for found in iter_modules(benchmarks.__path__) if found.name[0] != "_"
]:
    for row in getattr(import_module(f"benchmarks.{name}"), "run", tuple)():
        print(row, flush=True)
        missed |= not row.met
sys.exit(missed)
