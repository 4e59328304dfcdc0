"""One description of a sheet, saved in each workbook format without the code under test."""

import struct
import zipfile
from dataclasses import dataclass, field
from xml.sax.saxutils import escape

import openpyxl
import xlwt
from catalogues import HEADER, ROWS

DIV_0, UNSAVED = "#DIV/0!", "=B3*2"
_ODS_STYLES = {
    "0%": ("percentage", '<number:number number:decimal-places="0"/><number:text>%</number:text>'),
    '0" days"': (
        "number",
        '<number:number number:decimal-places="0"/><number:text> days</number:text>',
    ),
    "00000": ("number", '<number:number number:decimal-places="0" number:min-integer-digits="5"/>'),
}
FORMATS = list(_ODS_STYLES)


def _catalogue():
    return {(r, c): cell for r, row in enumerate([HEADER, *ROWS]) for c, cell in enumerate(row)}


@dataclass
class Sheet:
    """Places are a row and a column from 0. A merge is its top, bottom, left and right."""

    cells: dict = field(default_factory=_catalogue)
    formats: dict = field(default_factory=dict)
    merges: list = field(default_factory=list)
    hidden: list = field(default_factory=list)

    def rows(self):
        rows = {}
        for (row, column), cell in sorted(self.cells.items()):
            rows.setdefault(row, []).append((column, cell, self.formats.get((row, column))))
        return rows.items()


def save(path, *sheets):
    {".xlsx": _xlsx, ".xls": _xls, ".xlsb": _xlsb, ".ods": _ods}[path.suffix](path, sheets)
    return path


def rewritten(path, change):
    """Passes each part of a zipped workbook through `change`."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: change(archive.read(name)) for name in archive.namelist()}
    return zipped(path, parts)


def zipped(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def _xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, sheet in enumerate(sheets, 1):
        page = book.create_sheet(f"S{number}")
        for row, cells in sheet.rows():
            page.row_dimensions[row + 1].hidden = row in sheet.hidden
            for column, cell, shown in cells:
                page.cell(row + 1, column + 1, cell).number_format = shown or "General"
        for top, bottom, left, right in sheet.merges:
            page.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(path)


def _xls(path, sheets):
    book = xlwt.Workbook()
    for number, sheet in enumerate(sheets, 1):
        page = book.add_sheet(f"S{number}")
        for row, cells in sheet.rows():
            page.row(row).hidden = row in sheet.hidden
            for column, cell, shown in cells:
                if cell == DIV_0:
                    page.row(row).set_cell_error(column, cell)
                else:
                    cell = xlwt.Formula(cell[1:]) if cell == UNSAVED else cell
                    page.write(row, column, cell, xlwt.easyxf(num_format_str=shown))
        page.merged_ranges.extend(sheet.merges)
    book.save(path)


def _record(kind, content=b""):
    def seven_bits(number):
        return bytes([number] if number < 128 else [number & 127 | 128, number >> 7])

    return seven_bits(kind) + seven_bits(len(content)) + content


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _xlsb_sheet(sheet):
    data = _record(129) + _record(148, bytes(16)) + _record(145)
    for row, cells in sheet.rows():
        data += _record(
            0, struct.pack("<IIHBBBI", row, 0, 300, 0, 16 * (row in sheet.hidden), 0, 0)
        )
        for column, cell, shown in cells:
            start = struct.pack("<II", column, FORMATS.index(shown) + 1 if shown else 0)
            if cell == DIV_0:
                data += _record(3, start + b"\x07")
            elif cell == UNSAVED:
                data += _record(9, start + struct.pack("<dHIBHI", 0, 0, 3, 0x1E, 1, 0))
            elif isinstance(cell, str):
                data += _record(6, start + _wide(cell))
            else:
                data += _record(5, start + struct.pack("<d", cell))
    merges = b"".join(_record(176, struct.pack("<4I", *merge)) for merge in sheet.merges)
    return data + _record(146) + _record(177, bytes(4)) + merges + _record(178) + _record(130)


def _xlsb(path, sheets):
    def links(*targets):
        each = "".join(
            f'<Relationship Id="rId{k}" Target="{name}" Type="http://schemas.openxmlformats.org'
            f'/officeDocument/2006/relationships/{kind}"/>'
            for k, (kind, name) in enumerate(targets, 1)
        )
        space = "http://schemas.openxmlformats.org/package/2006/relationships"
        return f'<Relationships xmlns="{space}">{each}</Relationships>'

    def listed(kind, records):
        return (
            _record(kind, struct.pack("<I", len(records))) + b"".join(records) + _record(kind + 1)
        )

    pages = {f"worksheets/sheet{k}.bin": sheet for k, sheet in enumerate(sheets, 1)}
    names = b"".join(
        _record(156, struct.pack("<II", 0, k) + _wide(f"rId{k}") + _wide(f"S{k}"))
        for k in range(1, len(sheets) + 1)
    )
    recalculate = _record(157, bytes(24) + b"\x01\x00")
    formats = [_record(44, struct.pack("<H", k) + _wide(f)) for k, f in enumerate(FORMATS, 164)]
    styles = [_record(47, struct.pack("<HH12x", 0, k)) for k in (0, 164, 165, 166)]
    styles = listed(615, formats) + listed(626, styles[:1]) + listed(617, styles)
    parts = {
        "[Content_Types].xml": '<Types xmlns="http://schemas.openxmlformats.org/package/2006/'
        'content-types"><Default Extension="bin" ContentType="application/vnd.ms-excel.sheet.'
        'binary.macroEnabled.main"/></Types>',
        "_rels/.rels": links(("officeDocument", "xl/workbook.bin")),
        "xl/_rels/workbook.bin.rels": links(
            *(("worksheet", name) for name in pages), ("styles", "styles.bin")
        ),
        "xl/workbook.bin": b"".join(
            [_record(131), _record(143), names, _record(144), recalculate, _record(132)]
        ),
        "xl/styles.bin": _record(278) + styles + _record(279),
    }
    zipped(path, parts | {f"xl/{name}": _xlsb_sheet(sheet) for name, sheet in pages.items()})


def _ods_table(sheet):
    xml, next_row = "", 0
    for row, cells in sheet.rows():
        if row > next_row:
            xml += f'<table:table-row table:number-rows-repeated="{row - next_row}">'
            xml += "<table:table-cell/></table:table-row>"
        xml += "<table:table-row" + ' table:visibility="collapse"' * (row in sheet.hidden) + ">"
        next_row, next_column = row + 1, 0
        for column, cell, shown in cells:
            if column > next_column:
                xml += f'<table:table-cell table:number-columns-repeated="{column - next_column}"/>'
            next_column, text = column + 1, f"<text:p>{escape(str(cell))}</text:p>"
            if cell == DIV_0:
                given = (
                    'office:value-type="string" office:string-value="" calcext:value-type="error"'
                )
            elif cell == UNSAVED:
                given, text = f'table:formula="of:{cell}"', ""
            elif isinstance(cell, str):
                given = 'office:value-type="string"'
            else:
                given = f'office:value-type="float" office:value="{cell}"'
            given += f' table:style-name="c{FORMATS.index(shown)}"' if shown else ""
            for top, bottom, left, right in sheet.merges:
                if (top, left) == (row, column):
                    given += f' table:number-rows-spanned="{bottom - top + 1}"'
                    given += f' table:number-columns-spanned="{right - left + 1}"'
            xml += f"<table:table-cell {given}>{text}</table:table-cell>"
        xml += "</table:table-row>"
    return xml


def _ods(path, sheets):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style", "number", "calcext")
    )
    styles = "".join(
        f'<number:{kind}-style style:name="n{k}">{parts}</number:{kind}-style>'
        f'<style:style style:name="c{k}" style:family="table-cell" style:data-style-name="n{k}"/>'
        for k, (kind, parts) in enumerate(_ODS_STYLES.values())
    )
    tables = "".join(
        f'<table:table table:name="S{k}">{_ods_table(sheet)}</table:table>'
        for k, sheet in enumerate(sheets, 1)
    )
    content = (
        f"<office:document-content {spaces}><office:automatic-styles>{styles}"
        f"</office:automatic-styles><office:body><office:spreadsheet>{tables}"
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    zipped(path, {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})
