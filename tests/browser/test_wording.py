"""The page speaks to people, not to programs."""

import re

import pytest
from playwright.sync_api import expect

FOR_PROGRAMS = re.compile(r"[a-z]=[a-z]|/v1/|/(matrix|labels|judges|children)|`|ORTHOPC_")


@pytest.mark.parametrize(
    "text",
    [
        "1\t-3\n2\t1",
        "0\t-3\n3\t0",
        "1\t3\n3\t1",
        "1\t2\t3\n4\t5\t6",
        "a,b,value\nx,y,-3\ny,z,2",
        'a\tb\tvalue\nx\ty\t"1,000"',
        "just\nwords",
        '{"matrix":\n[[1, 2], [3]]}',
        '{"matrix": [[1, 2], [0.5, 1]],\n"scale": "additive"}',
    ],
)
def test_a_refusal_has_a_cure_and_no_api_words(screen, text):
    screen.paste(text)
    expect(screen.report).to_contain_text("Could not read")
    assert not FOR_PROGRAMS.search(screen.report.text_content())
    assert screen.report.locator("p").count() > 1


def test_only_cures_that_work_are_offered(screen):
    screen.paste("a,b,value\nx,y,-3\ny,z,2")
    expect(screen.report.get_by_role("button")).to_have_text(["Read −3 as 1/3", "Read it this way"])
    screen.button("Read −3 as 1/3").click()
    assert screen.loaded(3).cells()[0][1] == "1/3"


def test_a_fault_in_the_grid_is_named_as_the_grid_names_it(screen):
    screen.type({"Price against Size": "-3"})
    expect(screen.refused().problem).to_contain_text("Price against Size is “-3”.")
    assert not FOR_PROGRAMS.search(screen.problem.text_content())


def test_a_value_beyond_the_scale_gets_a_remark(screen):
    screen.type({"Price against Size": "1/30"})
    expect(screen.page.locator("#remark")).to_contain_text("Size against Price is 30")
    screen.type({"Price against Size": "9"})
    expect(screen.page.locator("#remark")).to_be_empty()
