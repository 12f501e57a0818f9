from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import click

from models.errors import InputError
from models.observations import Observations
from models.settings import Setting
from workbooks import files, templates
from workbooks.build import build
from workbooks.commands._shared import FILE, force_option, say, set_option
from xlwings_udfs.cells import Grid

GALLERY = "gallery"


@dataclass
class _DataFile:
    """The file behind --data. It is read only if the template asks, and says what it understood."""

    path: Path
    columns: dict[str, str]
    region: str | None
    used: bool = field(default=False, init=False)

    def observations(self, series: Sequence[Setting]) -> Observations:
        from workbooks.datafile import load_observations

        self.used = True
        observations, understood = load_observations(self.path, series, self.columns, self.region)
        say(understood)
        return observations

    def rows(self) -> Grid:
        from workbooks.datafile import read_rows

        self.used = True
        return read_rows(self.path)


def _columns(pairs: Sequence[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f'--column takes name=heading, as census=cur_hosp, not "{pair}".')
    return {
        name.strip().casefold(): heading.strip()
        for name, _, heading in (pair.partition("=") for pair in pairs)
    }


def _targets(names: Sequence[str], output: Path | None, addin: bool) -> dict[str, Path]:
    """A name that ends in .xlsx is the file to write; any other is a folder, made if need be."""
    if output and output.suffix and not output.is_dir() and len(names) == 1:
        if output.suffix.lower() != ".xlsx":
            raise InputError(f"The name {output} must end in .xlsx.")
        return {names[0]: output}
    if output and (output.suffix.lower() == ".xlsx" or output.is_file()):
        raise InputError(f"-o must name a folder here, not the file {output}.")
    folder = output or Path()
    folder.mkdir(parents=True, exist_ok=True)
    return {name: folder / f"{name}{'-addin' * (addin and name != GALLERY)}.xlsx" for name in names}


@click.command("new")
@click.argument("wanted", metavar="TEMPLATE...", nargs=-1, required=True)
@click.option("-o", "--output", type=FILE, help="The file to write, or a folder for several.")
@set_option
@click.option("--data", type=FILE, help="A CSV, TSV or xlsx file of your own observations.")
@click.option(
    "--column", "columns", multiple=True, metavar="NAME=HEADING", help="Which column of --data is which."
)
@click.option("--region", help="The region to take from --data.")
@click.option("--addin", is_flag=True, help="Write the edition that calls the add-in's functions.")
@force_option
def command(
    wanted: Sequence[str],
    output: Path | None,
    changes: Sequence[str],
    data: Path | None,
    columns: Sequence[str],
    region: str | None,
    addin: bool,
    force: bool,
) -> None:
    """Write ready workbooks and print their answers. TEMPLATE may also be "all" or "gallery"."""
    names = []
    for name in map(str.casefold, wanted):
        names += (
            templates.names() if name == "all" else [name if name == GALLERY else templates.find(name).name]
        )
    names = list(dict.fromkeys(names))
    if (changes or data) and (len(names) > 1 or GALLERY in names):
        raise InputError("--set and --data work on one template at a time.")
    if (columns or region) and not data:
        raise InputError("--column and --region go with --data.")
    source = _DataFile(data, _columns(columns), region) if data else None
    targets = _targets(names, output, addin)
    for path in targets.values():
        files.check_writable(path, force)
    for name, path in targets.items():
        if name == GALLERY:
            from workbooks.gallery import build_gallery

            document = build_gallery()
        else:
            document = build(name, addin=addin, changes=changes, data=source)
        if source and not source.used:
            raise InputError(f"The template {name} takes no --data.")
        document.save(path, force)
        say([f"Wrote {path}", *(f"  {sentence}" for sentence in document.values("answer") if sentence)])
        if name != GALLERY and (addin or not templates.find(name).formula_edition):
            say(["  Editing it needs the add-in. To mail it, make a copy with scratch-models share."])
