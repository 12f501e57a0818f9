"""The two styles that a shared copy adds to a workbook."""

from copy import deepcopy

from lxml import etree

from workbooks.xlsx.document import Document
from workbooks.xlsx.package import MAIN, SPREADSHEET_TYPE, Element, child

ELEMENT_ORDER = [
    "numFmts",
    "fonts",
    "fills",
    "borders",
    "cellStyleXfs",
    "cellXfs",
    "cellStyles",
    "dxfs",
    "tableStyles",
    "colors",
    "extLst",
]
_RED = '<color rgb="FFB3261E"/>'
_PLAIN = (
    '<fonts count="1"><font/></fonts><fills count="1"><fill/></fills><borders count="1"><border/></borders>'
    '<cellXfs count="1"><xf/></cellXfs>'
)


def _append(document: Document, collection: str, xml: str) -> int:
    """Add an entry to one of the style lists, and return its index."""
    package, namespace = document.package, f'xmlns="{MAIN[1:-1]}"'
    if not package.related(document.part, "styles"):
        sheet = f"<styleSheet {namespace}>{_PLAIN}</styleSheet>"
        package.add(document.part, "styles", "xl/styles.xml", f"{SPREADSHEET_TYPE}.styles+xml", sheet)
    entries: Element = child(
        package.edit(package.related(document.part, "styles")[0]), collection, ELEMENT_ORDER
    )
    entries.append(deepcopy(etree.fromstring(f"<list {namespace}>{xml}</list>")[0]))
    entries.set("count", str(len(entries)))
    return len(entries) - 1


def add_warning_style(document: Document) -> int:
    font = _append(document, "fonts", f'<font><b/><sz val="11"/>{_RED}<name val="Arial"/></font>')
    return _append(
        document, "cellXfs", f'<xf numFmtId="0" fontId="{font}" fillId="0" borderId="0" applyFont="1"/>'
    )


def add_struck_style(document: Document) -> int:
    """For conditional formatting."""
    return _append(document, "dxfs", f"<dxf><font><strike/>{_RED}</font></dxf>")
