"""All that other people's sheets and scripts may depend on. `python -m tests.surface` records what is new."""

import click

from tests.support import ROOT
from workbooks import templates
from workbooks.cli import cli
from workbooks.kit import Book
from xlwings_udfs import FUNCTIONS
from xlwings_udfs.arguments import One, SettingsRange

RECORD = ROOT / "tests" / "surface.txt"


def _setting(spec):
    return [f"{spec.name} = {spec.default}", *(f"{spec.name} may be {choice}" for choice in spec.choices)]


def _function(function):
    for position, argument in enumerate(function.arguments, 1):
        yield f"argument {position} {argument.name}{'' if argument.required else ' optional'}"
        if isinstance(argument, One) and not argument.required:
            yield from (f"argument {line}" for line in _setting(argument.spec))
        for place, spec in enumerate(argument.specs(), 1):
            if isinstance(argument, SettingsRange):
                yield from (f"setting {line}" for line in _setting(spec))
            else:
                yield f"{argument.name} column {place} {spec.name}"
    result = function.call(*function.example.args)
    if function.summary:
        yield from (f"row {place} {row[0]}" for place, row in enumerate(result[1:], 1))
    elif isinstance(result, list) and all(isinstance(cell, str) and cell for cell in result[0]):
        yield from (f"column {place} {name}" for place, name in enumerate(result[0], 1))


def _command(command, path):
    yield path
    for parameter in command.params:
        yield from (f"{path} {option}" for option in parameter.opts if isinstance(parameter, click.Option))
    for name in command.list_commands(None) if isinstance(command, click.Group) else ():
        yield from _command(command.get_command(None, name), f"{path} {name}")


def _template(name):
    template = templates.find(name)
    for addin in {True, not template.formula_edition}:
        book = Book(template, addin)
        template.build(book)
        book.lay_out()
        edition = f"{name}{' --addin' * (addin and template.formula_edition)}"
        yield from (
            f"{edition} {defined}" for defined in book.names if defined.startswith(("in_", "out_", "data_"))
        )


def current():
    lines = {f"{name} {line}" for name, function in FUNCTIONS.items() for line in _function(function)}
    return (
        lines
        | set(_command(cli, "scratch-models"))
        | {line for name in templates.names() for line in _template(name)}
    )


def recorded():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    RECORD.write_text("".join(f"{line}\n" for line in sorted(recorded() | current())), encoding="utf-8")
