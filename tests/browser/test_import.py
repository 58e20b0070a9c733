"""Pasting tables and dropping files."""

import pytest
from openpyxl import Workbook
from playwright.sync_api import expect

from tests.browser.screen import EXAMPLE, EXAMPLE_SHARES, FRUIT, FRUIT_SHARES


def save_workbook(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, ratio in sheets.items():
        sheet = book.create_sheet(name)
        for row in [None, "Fig", "Lime"], ["Fig", 1, ratio], ["Lime", 1 / ratio, 1]:
            sheet.append(row)
    book.save(path)
    return path


def test_a_pasted_table_fills_the_grid_with_tidy_values(screen):
    screen.field("Price against Size").click()
    screen.paste(FRUIT)
    assert screen.loaded(3).shares() == FRUIT_SHARES
    assert screen.cells() == [["1", "3", "6"], ["1/3", "1", "2"], ["1/6", "1/2", "1"]]
    screen.button("Undo").click()
    assert screen.cells() == EXAMPLE


def test_one_pasted_cell_goes_into_the_focused_field(screen):
    screen.field("Price against Size").select_text()
    screen.paste("7\r\n")
    expect(screen.field("Size against Price")).to_have_value("1/7")
    assert screen.answered().heat_map("A")[0] == ["1", "2", "7", "3"]


def test_the_text_box_reads_a_table_and_shows_its_warnings(screen):
    screen.button("Paste a table").click()
    screen.paste(FRUIT.replace("1/3", "0.33"))
    screen.button("Read the table").click()
    assert screen.loaded(3).shares() == FRUIT_SHARES
    expect(screen.report).to_contain_text("0.33")


def test_a_dropped_csv_file_is_read(screen, tmp_path):
    (path := tmp_path / "fruit.csv").write_text(FRUIT.replace("\t", ";"), "utf-16")
    screen.drop(path)
    assert screen.loaded(3).shares() == FRUIT_SHARES


def test_a_dropped_workbook_is_read(screen, tmp_path):
    screen.drop(save_workbook(tmp_path / "fruit.xlsx", Only=3))
    assert screen.loaded(2).shares() == {"Fig": "75.0%", "Lime": "25.0%"}


@pytest.mark.parametrize(
    ("choice", "ratio"), [("Second A1:C3", "9"), ("All, with each sheet as a judge", "6")]
)
def test_several_sheets_are_offered_as_buttons(screen, tmp_path, choice, ratio):
    with screen.page.expect_file_chooser() as chooser:
        screen.button("Choose a file").click()
    chooser.value.set_files(save_workbook(tmp_path / "two.xlsx", First=4, Second=9))
    screen.button(choice).click()
    assert screen.loaded(2).cells()[0] == ["1", ratio]


def test_a_survey_is_merged_and_says_so(screen):
    screen.paste("judge,a/b,a/c,b/c\nIT,2,4,2\nSales,8,16,2")
    assert screen.loaded(3).cells()[0] == ["1", "4", "8"]
    expect(screen.report).to_contain_text("geometric mean of 2 judges")


def test_a_split_panel_is_not_judged_by_its_mean(screen):
    screen.paste("judge,a/b,a/c,b/c\nA,9,9,1\nB,9,9,1\nC,9,9,1\nD,1/9,1,9\nE,1/9,1,9")
    expect(screen.loaded(3).verdict).to_contain_text("split into 2 camps")
    expect(screen.verdict).not_to_contain_text("clear")


def test_repeats_are_not_judged_by_their_mean(screen):
    screen.paste("a,b,value\nx,y,9\nx,y,1\ny,z,9\ny,z,1\nx,z,9\nx,z,9")
    expect(screen.loaded(3).verdict).to_contain_text("repeats of a pair differ")


def test_confidences_are_not_dropped_in_silence(screen):
    screen.paste("a,b,value,confidence\nx,y,2,9\ny,z,2,1\nx,z,1,1")
    expect(screen.loaded(3).report).to_contain_text("more say than others")


@pytest.mark.parametrize(
    "table",
    [
        "\tFig\tLime\nFig\t1\t3\nLime\t3-Jan\t1",
        'sep=,\n,Fig,"Lime, ""key"""\r\nFig,1,3\r\n"Lime, ""key""",3-Jan,1\r\n',
    ],
    ids=["tabs", "quoted"],
)
def test_a_refused_paste_marks_its_cell_and_keeps_the_grid(screen, table):
    screen.paste(table)
    expect(screen.report).to_contain_text("B3 holds the date")
    expect(screen.report.locator("mark")).to_have_text(["3-Jan"])
    assert screen.cells() == EXAMPLE
    assert screen.shares() == EXAMPLE_SHARES


def test_an_advised_option_is_a_button(screen):
    screen.paste("1\t3\t6\n1\t1\t2\n1\t1\t1")
    screen.button("Read the upper triangle alone").click()
    assert screen.loaded(3).cells()[2] == ["1/6", "1/2", "1"]


@pytest.mark.parametrize("n", [300, 20_000])
def test_a_large_file_gets_a_ranking_and_a_curl_but_no_grid(screen, tmp_path, n):
    path = tmp_path / "it's big.csv"
    path.write_text("".join(f"hub,item{i},{2 if i > 1 else 0.5}\n" for i in range(1, n)))
    screen.drop(path)
    shares = screen.loaded(n).shares()
    assert list(shares)[:2] == ["item1", "hub"]
    assert len(shares) == 50
    expect(screen.page.locator("#origin")).to_contain_text("The grid is for up to 30")
    expect(screen.page.locator("#grid")).to_be_hidden()
    assert max(screen.run_curl(tmp_path)["priorities"]) == pytest.approx(2 / (3 + (n - 2) / 2))

    screen.button("Undo").click()
    assert screen.answered().shares() == EXAMPLE_SHARES
    expect(screen.page.locator("#grid")).to_be_visible()
