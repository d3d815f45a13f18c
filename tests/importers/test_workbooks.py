"""A workbook is read as it looks on screen."""

import zipfile

import openpyxl
import pytest
from openpyxl.styles import Font

import meshsim
from meshsim.files.text.number_formats import shown_number, shown_text
from tests.importers.test_import import rates
from tests.importers.test_import_samples import IMPORTS, forward_rates

LINKS = [["From", "To", "Capacity"], ["a", "b", 10], ["b", "c", 20], ["c", "d", 30]]


@pytest.fixture
def saved(tmp_path):
    """Saves rows as a workbook, after `change` to its sheet and replacements in its XML."""

    def save(rows, change=lambda sheet: None, replace=()):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        change(book.active)
        book.save(first := tmp_path / "first.xlsx")
        path = tmp_path / "book.xlsx"
        with zipfile.ZipFile(first) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                text = old.read(name).decode()
                for before, after in replace:
                    text = text.replace(before, after)
                new.writestr(name, text)
        return path

    return save


def merging(*ranges):
    return lambda sheet: [sheet.merge_cells(each) for each in ranges]


@pytest.mark.parametrize(
    ("name", "mbps"),
    [
        ("unit-in-format", [900, 900, 2500]),
        ("unit-row", [1000, 2000, 1000]),
        ("merged-from", [100, 80, 60]),
        ("merged-status", [100, 80]),
        ("x000d", [100, 50]),
        ("strict", [100, 80, 60]),
    ],
)
def test_workbooks_give_the_rates_that_they_show(imported, name, mbps):
    assert forward_rates(imported(IMPORTS / f"{name}.xlsx")[0]) == mbps


@pytest.mark.parametrize(
    ("number", "code", "text"),
    [
        (1.85, '0.0" Gbit/s"', "1.85 Gbit/s"),
        (2, r"0\ \G\b\p\s", "2 Gbps"),
        (2, 'General" km"', "2 km"),
        (0.07, "0%", "7%"),
        (90, '0"%"', "90%"),
        (1500, '#,##0.0," Gbit/s"', "1.5 Gbit/s"),
        (1500, '[>=1000]0.0," Gbit/s";0" Mbit/s"', "1.5 Gbit/s"),
        (150, '[>=1000]0.0," Gbit/s";0" Mbit/s"', "150 Mbit/s"),
        (7, "000", "007"),
        (-3.1, '0.0"°E";0.0"°W"', "3.1°W"),
        (-3.1, "0.0_);[Red](0.0)", "-3.1"),
        (-3.1, '0.0" m"', "-3.1 m"),
        (0, '0;-0;"-"', "0"),
        (0, '"yes";;"no"', "no"),
        (1.5, "# ?/?", "1.5"),
        (1500, "0.00E+00", "1500"),
        (54.4612345, "@", "54.4612345"),
    ],
)
def test_a_number_has_its_format_s_words_and_scale_and_all_its_digits(number, code, text):
    assert shown_number(number, code) == text


def test_text_takes_only_a_format_for_text():
    assert [shown_text("1", code) for code in ('@" Gbit/s"', '0" m"')] == ["1 Gbit/s", "1"]


@pytest.mark.parametrize(
    "head",
    [
        "from,to,rate\n,,Gbit/s",
        "from,to,rate\nname,name,[Gbps]",
        "from,to,rate\nfrom,to,(in Gb/s)",
        "from,to,rate (Gbit/s)\n,,Gbit/s",
    ],
)
def test_a_row_of_units_counts_in_any_table(imported, head):
    scenario, summary = imported(f"{head}\na,b,2\n")
    assert rates(scenario) == {"ab": 2000, "ba": 2000}
    assert "left out" not in summary


def test_a_unit_that_is_not_known_is_not_taken_for_mbit_s(imported):
    with pytest.raises(meshsim.InputError, match='"Gig" is not a unit'):
        imported("from,to,rate\n,,Gig\na,b,2\n")


def test_a_link_whose_words_look_like_units_is_no_header(imported):
    assert set(rates(imported("from,to,type\nm,km,M\n")[0])) == {"mkm", "kmm"}


def test_sites_have_units_too(imported):
    sites = "site,height,homes\n,ft,count\na,100,22 homes\nb,10,1\n"
    site = imported(sites, "from,to\na,b\n")[0].network.nodes["a"]
    assert (site.height, site.subscribers) == (30.48, 22)


@pytest.mark.parametrize(
    ("rows", "ranges", "mbps"),
    [
        ([["From", "To", "Rate", "Reverse rate"], ["a", "b", 5]], ["C2:D2"], (5, 5)),
        ([["Links"], ["From", "To", "Rate"], ["North"], ["a", "b", 5]], ["A1:C1", "A3:C3"], (5, 5)),
        ([["From", None, "To"], ["a", None, "b"]], ["A1:B1", "A2:B2"], (54, 54)),
        ([["From", "To", "Rate"], ["a", "b", 5, "Gbit/s"]], ["C1:D1"], (5000, 5000)),
        ([["From", "To", "Rate"], [None, None, "Gbit/s"], ["a", "b", 5]], ["A1:A2"], (5000, 5000)),
    ],
)
def test_merged_values_titles_and_headings(imported, saved, rows, ranges, mbps):
    assert tuple(rates(imported(saved(rows, merging(*ranges)))[0]).values()) == mbps


def test_a_status_merged_across_a_row_counts(imported, saved):
    rows = [["From", "To", "Note", "Status"], ["a", "b", None, "up"], ["b", "c", "planned"]]
    assert set(rates(imported(saved(rows, merging("C3:D3")))[0])) == {"ab", "ba"}


def test_a_heading_spans_the_names_under_it(imported, saved):
    rows = [
        ["Site A", None, None, "Site B"],
        ["Name", "Lat", "Lon"] * 2,
        ["a", 54.1, -3.1, "b", 54.2, -3.2],
    ]
    nodes = imported(saved(rows, merging("A1:C1", "D1:F1")))[0].network.nodes.values()
    assert [(n.id, n.lat, n.lon) for n in nodes] == [("a", 54.1, -3.1), ("b", 54.2, -3.2)]


def test_what_is_hidden_or_struck_through_is_named_and_not_used(imported, saved):
    def change(sheet):
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["C"].hidden = True
        for cell in sheet[4]:
            cell.font = Font(strike=True)

    scenario, summary = imported(saved(LINKS, change))
    assert rates(scenario) == {"ab": 54, "ba": 54}
    for words in ("rows are hidden, and not used: 3", "through, and not used: 4", "not used: C"):
        assert words in summary


def test_a_formula_that_was_never_calculated_is_named_by_its_cell(imported):
    summary = imported(IMPORTS / "xlsxwriter-formula.xlsx")[1]
    assert "calculates and saves them: D3." in summary
    assert '[Sites]:3: Subscribers: "=20+20"' in summary


@pytest.mark.parametrize(
    ("value", "recalculates", "subscribers"),
    [("40", "1", 40), ("0", "0", 0), ("0", "1", None), ("", "0", None)],
)
def test_a_formula_counts_as_its_value_if_it_has_one(
    imported, saved, value, recalculates, subscribers
):
    xml = [("<v />", f"<v>{value}</v>"), ('OnLoad="1"', f'OnLoad="{recalculates}"')]
    sites = saved([["Site", "Subscribers"], ["a", "=20+20"], ["b", 1]], replace=xml)
    scenario, summary = imported(sites, "from,to\na,b\n")
    assert scenario.network.nodes["a"].subscribers == subscribers
    assert ("B2" in summary) == (subscribers is None)


def test_an_escaped_escape_stays_text(imported, saved):
    book = saved([["From", "To"], ["a_x005F_x000D_", "b_x0020_c_xD83D__xDE00_"]])
    assert list(imported(book)[0].network.nodes) == ["a_x000D_", "b c\U0001f600"]


@pytest.mark.parametrize(
    ("name", "cause"), [("many-styles", "65,536 styles"), ("one-long-row", ":9: .* cells in a row")]
)
def test_limits_are_checked_before_the_workbook_is_parsed(monkeypatch, name, cause):
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(meshsim.InputError, match=cause):
        meshsim.import_network(IMPORTS / f"{name}.xlsx")
