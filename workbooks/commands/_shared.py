"""Options and printing that several commands share."""

from collections.abc import Iterable
from pathlib import Path

import click

FILE = click.Path(path_type=Path)

force_option = click.option("--force", is_flag=True, help="Replace the output file if it exists.")
set_option = click.option(
    "--set",
    "changes",
    multiple=True,
    metavar="NAME=VALUE",
    help="Set an input; NAME@2=VALUE sets it for scenario 2 alone. Repeat for more.",
)


def printable(text: str) -> str:
    """A workbook's text, less the control characters with which it could steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def say(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(printable(line))


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {printable(warning)}", err=True)
