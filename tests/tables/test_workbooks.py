"""Merged cells, formulas, charts and odd values in workbooks."""

import datetime
import decimal
import io
import os
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from helpers import GATE
from odf import opendocument
from odf import table as odf

import jaxrelease as jr

HEAD = ["job", "resource", "mean", "due", "tardiness_cost"]


def workbook(path, rows, change=lambda book, sheet: None):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        change(book, sheet)
    return path


def rewritten(path, change):
    old = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
    with zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, change(text) if name.endswith("sheet1.xml") else text)
    return path


def ods(path, rows):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), odf.Table(name="s")
    for row in rows:
        sheet.addElement(line := odf.TableRow())
        for cell in row:
            own = cell if isinstance(cell, dict) else {"valuetype": "string", "stringvalue": cell}
            line.addElement(odf.CoveredTableCell() if cell is None else odf.TableCell(**own))
    book.spreadsheet.addElement(sheet)
    book.save(path)
    return path


def test_merged_cells_in_every_format(tmp_path):
    rows = [HEAD, ["A", None, "1", "9", "1"], ["B", None, "1", "9", "1"]]
    new = workbook(tmp_path / "a.xlsx", rows, lambda _, sheet: sheet.merge_range("B2:B3", "M"))
    page = (old := xlwt.Workbook()).add_sheet("s", cell_overwrite_ok=True)
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            page.write(r, c, cell)
    page.write_merge(1, 2, 1, 1, "M")
    old.save(tmp_path / "a.xls")
    rows[1][1] = {"valuetype": "string", "stringvalue": "M", "numberrowsspanned": 2}
    for path in new, tmp_path / "a.xls", ods(tmp_path / "a.ods", rows):
        assert [job.resource for job in jr.read(path).jobs] == ["M", "M"], path


def test_a_due_date_merged_over_an_order_is_its_products(tmp_path):
    rows = [["job", "parent", *HEAD[2:]], ["a", "P", 1], ["P", None, 1, None, 1]]
    path = workbook(tmp_path / "a.xlsx", rows, lambda _, sheet: sheet.merge_range("D2:D3", 9))
    assert [job.due for job in jr.read(path).jobs] == [None, 9]


def test_a_stored_zero_counts_only_if_formulas_were_calculated(tmp_path):
    rows = [HEAD, ["A", "M", "=1-1", 9, 1]]
    with pytest.raises(jr.InputError, match=r"row 2.*mean.*never calculated"):
        jr.read(workbook(tmp_path / "a.xlsx", rows))
    path = workbook(tmp_path / "a.xlsx", rows, lambda _, s: s.write_formula("D2", "=3*3", None, 9))
    assert jr.read(path).jobs[0].mean == 0


@pytest.mark.parametrize(
    "spelling",
    [
        lambda xml: xml.replace('r="B2" t="e"', "t = 'e'\n r='B2'"),
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: re.sub(r"<(/?)(\w)", r"<\1x:\2", xml).replace("xmlns=", "xmlns:x="),
    ],
)
def test_an_error_cell_however_it_is_spelt(tmp_path, spelling):
    rows = [HEAD, ["A", "M", 1, 9, 1]]
    path = workbook(
        tmp_path / "a.xlsx", rows, lambda _, s: s.write_formula("B2", "=x", None, "#REF!")
    )
    with pytest.raises(jr.InputError, match=r"row 2.*resource: this cell holds an error"):
        jr.read(rewritten(path, spelling))


def test_long_durations_and_uncalculated_formulas_in_ods(tmp_path):
    row = ["A", "M", {"valuetype": "time", "timevalue": "PT36H00M00S"}, "9", "1"]
    assert jr.read(ods(tmp_path / "a.ods", [HEAD, row])).jobs[0].mean == 1.5
    row[1] = {"formula": "of:=[.A2]"}
    with pytest.raises(jr.InputError, match=r"resource.*formula"):
        jr.read(ods(tmp_path / "a.ods", [HEAD, row]))


@pytest.mark.parametrize("own_sheet", [True, False])
def test_a_chart_is_not_overwritten_under_any_name(tmp_path, own_sheet):
    def add_chart(book, sheet):
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "=Sheet1!$C$2:$C$2"})
        book.add_chartsheet().set_chart(chart) if own_sheet else sheet.insert_chart("H2", chart)

    path = workbook(tmp_path / "a.xlsx", [HEAD, ["A", "M", 1, 9, 1]], add_chart)
    os.link(path, tmp_path / "b.xlsx")
    with pytest.raises(jr.InputError, match="would lose"):
        jr.write(jr.read(path), tmp_path / "b.xlsx")


def test_long_numbers_and_early_dates_in_a_users_columns(tmp_path):
    theirs = {
        "id": 123456789012345678,
        "lot": decimal.Decimal(10**17 + 1),
        "made": datetime.date(1850, 1, 2),
    }
    jr.write(jr.read([GATE | {"due": 9} | theirs]), tmp_path / "a.xlsx")
    row = dict(zip(*openpyxl.load_workbook(tmp_path / "a.xlsx").active.values, strict=True))
    assert [row[title] for title in theirs] == list(map(str, theirs.values()))
    path = workbook(tmp_path / "b.xlsx", [[*HEAD, "id"], ["A", "M", 1, 9, 1, 77]])
    rewritten(path, lambda xml: xml.replace(">77<", f">{theirs['id']}<"))
    assert jr.to_records(jr.read(path))[0]["id"] == theirs["id"]
