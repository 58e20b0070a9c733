"""What the page shows of an answer."""

import pytest
from playwright.sync_api import expect

from tests.browser.screen import EXAMPLE, EXAMPLE_SHARES, Screen


def test_the_example_is_worked_through(screen):
    assert screen.cells() == EXAMPLE
    assert list(screen.shares().items()) == list(EXAMPLE_SHARES.items())
    expect(screen.verdict).to_contain_text("Too inconsistent")
    expect(screen.verdict).to_contain_text("0.141")

    assert screen.heat_map("A") == EXAMPLE
    assert screen.heat_map("Consistent")[0] == ["1", "2.59", "5.89", "1.97"]
    assert screen.heat_map("Inconsistent")[1] == ["1.3", "1", "1.76", "1/2.28"]


def test_bars_and_whiskers_are_to_scale(screen, tmp_path):
    means = [30**0.25, 2**0.25, (2 / 3) ** 0.25, (1 / 40) ** 0.25]
    bars = [bar.bounding_box() for bar in screen.page.locator(".bar").all()]
    widths = [bar["width"] / bars[0]["width"] for bar in bars]
    assert widths == pytest.approx([mean / means[0] for mean in means], abs=0.01)

    reply = screen.run_curl(tmp_path)
    low, high = reply["priority_intervals"][0]
    expect(screen.page.locator(".range").first).to_have_text(f"{100 * low:.1f}–{high:.1%}")
    whisker, unit = (
        screen.page.locator(".whisker").first.bounding_box(),
        bars[0]["width"] / reply["priorities"][0],
    )
    assert whisker["x"] - bars[0]["x"] == pytest.approx(low * unit, abs=1)
    assert whisker["width"] == pytest.approx((high - low) * unit, abs=1)


def test_an_edit_is_applied_with_one_click_and_undone(screen):
    screen.button("Apply 1/2 to Battery against Screen").click()
    expect(screen.verdict).to_contain_text("Consistent enough")
    cells = screen.cells()
    assert (cells[1][3], cells[3][1]) == ("1/2", "2")

    screen.button("Undo this edit").click()
    expect(screen.verdict).to_contain_text("Too inconsistent")
    assert screen.cells() == EXAMPLE


def test_a_repair_of_several_edits_is_applied_at_once(screen):
    screen.paste("1,9,1/9,5,1/3\n,1,9,1/7,4\n,,1,8,1/6\n,,,1,7\n,,,,1")
    screen.loaded(5)
    edits = screen.page.locator("#repair li").count()
    assert edits > 1
    screen.button(f"Apply all {edits}").click()
    expect(screen.verdict).to_contain_text("Consistent enough")


def test_a_doubtful_judgement_takes_the_value_that_the_others_imply(screen):
    screen.page.get_by_text("Judgements that fit the others least").click()
    screen.button("Apply 1/4.47 to Size against Screen").click()
    assert screen.answered().heat_map("Inconsistent")[2][3] == "1"


def test_missing_pairs_are_bracketed_and_offered_next(screen):
    screen.paste("a,b,2\nb,c,3")
    assert screen.loaded(3).heat_map("A")[0] == ["1", "2", "(6)"]
    expect(screen.verdict).to_contain_text("Consistency not checked")
    expect(screen.page.locator(".whisker")).to_have_count(0)
    screen.button("a against c").click()
    expect(screen.field("a against c")).to_be_focused()


def test_a_late_reply_does_not_replace_a_newer_one(screen):
    # The first reply has arrived by the time it is held, so that aborting cannot stop it.
    screen.page.evaluate("""() => {
        const real = fetch;
        window.fetch = async (...request) => {
            window.fetch = real;
            const reply = await (await real(...request)).json();
            await new Promise(resolve => { window.release = resolve; });
            return {ok: true, json: async () => reply};
        };
    }""")
    screen.field("Price against Battery").fill("1/9")
    screen.page.wait_for_function("() => 'release' in window")
    screen.field("Price against Battery").fill("2")
    screen.answered()
    # A whole round trip after the release gives the late reply its chance.
    screen.page.evaluate("""async () => {
        window.release();
        for (let trip = 0; trip < 3; trip++) await fetch('healthz');
    }""")
    assert screen.shares() == EXAMPLE_SHARES
    expect(screen.problem).to_be_empty()


def test_a_lost_connection_can_be_retried(visit, server):
    screen = Screen(visit(server.url, failures=["ERR_FAILED"])).example().answered()
    screen.page.route("**/v1/diagnosis", lambda route: route.abort(), times=1)
    screen.field("Battery against Screen").fill("2")
    expect(screen.problem).to_contain_text("could not be reached")
    screen.button("Try again").click()
    expect(screen.verdict).to_contain_text("Consistent enough")
