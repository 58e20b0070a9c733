"""The keyboard, narrow screens, and readers who cannot rely on colour."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.screen import EXAMPLE, Screen
from tests.browser.test_columns import BOXES
from tests.browser.test_guided import begin_flats

# Text and background as sRGB. A canvas converts from whatever space the style was computed in.
COLOURS = """elements => elements.map(element => {
    const canvas = new OffscreenCanvas(1, 1).getContext('2d');
    const style = getComputedStyle(element);
    return [style.color, style.backgroundColor].map(colour => {
        canvas.fillStyle = colour;
        canvas.fillRect(0, 0, 1, 1);
        return [...canvas.getImageData(0, 0, 1, 1).data].slice(0, 3);
    });
})"""


def luminance(colour):
    linear = [c / 3294.6 if c <= 10 else ((c / 255 + 0.055) / 1.055) ** 2.4 for c in colour]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


def tab_to(page, target):
    for _ in range(40):
        page.keyboard.press("Tab")
        if target.evaluate("element => element === document.activeElement"):
            expect(target).to_have_css("outline-style", "solid")
            return
    pytest.fail(f"Tab never reached {target}")


def test_the_keyboard_alone_edits_and_applies(screen):
    keyboard = screen.page.keyboard
    tab_to(screen.page, screen.field("Price against Battery"))
    for key, reached in [
        ("ArrowRight", "Price against Size"),
        ("ArrowUp", "Price against Size"),
        ("ArrowDown", "Battery against Size"),
        ("ArrowLeft", "Battery against Battery"),
        ("Enter", "Size against Battery"),
        ("ArrowLeft", "Size against Price"),
        ("Shift+Enter", "Battery against Price"),
    ]:
        keyboard.press(key)
        expect(screen.field(reached)).to_be_focused()

    keyboard.type("13")
    keyboard.press("ArrowLeft")
    keyboard.type("/")
    assert screen.answered().cells()[0][1] == "3"

    keyboard.press("Escape")
    expect(screen.button("Add item")).to_be_focused()
    tab_to(screen.page, screen.page.locator("#repair button").first)
    keyboard.press("Enter")
    expect(screen.verdict).to_contain_text("Consistent enough")
    keyboard.press("Tab")
    expect(screen.button("Undo this edit")).to_be_focused()


def test_a_narrow_screen_never_scrolls_sideways(visit, server):
    page = visit(server.url, failures=[422], viewport={"width": 360, "height": 700})
    screen = Screen(page).example().answered()

    def overflow(selector):
        return page.locator(selector).evaluate("box => box.scrollWidth - box.clientWidth")

    assert overflow("html") == overflow("#editor .scroll") == 0

    screen.button("API key").click()
    screen.button("Paste a table").click()
    names = [f"{'Unbroken' * 10}{i}" for i in range(30)]
    screen.paste("\n".join(f"{names[i]}\t{names[i - 1]}\t9" for i in range(30)))
    screen.button("Read the table").click()
    screen.loaded(30)
    assert overflow("html") == 0
    expect(page.locator("#add")).to_be_disabled()

    page.locator("#add").focus()
    screen.paste(f"\t{names[0]}\tb\n{names[0]}\t1\t3\nb\t3\t1")
    expect(screen.report.locator("mark")).to_have_count(2)
    assert overflow("html") == 0


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_heat_maps_are_blue_and_orange_with_legible_numbers(visit, server, scheme):
    screen = Screen(visit(server.url, color_scheme=scheme)).example().answered()
    screen.field("Price against Size").fill("9")
    assert screen.answered().heat_map("A")[1] == EXAMPLE[1]
    cells = screen.page.locator(".map tbody td")
    for text, colours in zip(cells.all_text_contents(), cells.evaluate_all(COLOURS), strict=True):
        dark, light = sorted(map(luminance, colours))
        assert (light + 0.05) / (dark + 0.05) >= 4.5
        red, _, blue = colours[1]
        if text in {"3", "4", "9", "1/3", "1/4", "1/9"}:
            assert (red - blue if "/" in text else blue - red) > 40
        assert (luminance(colours[1]) < 0.2) == (scheme == "dark")


def test_every_field_has_a_name_and_a_fault_has_a_shape(screen):
    screen.page.get_by_label("Weigh the items").check()
    names = screen.page.locator("#work :is(input, textarea)").evaluate_all(
        "fields => fields.map(field => field.ariaLabel ?? field.labels[0]?.textContent)"
    )
    assert all(names)
    assert len(set(names)) == len(names) > 24

    screen.field("Price against Size").fill("much")
    expect(screen.field("Price against Size")).to_have_css("border-style", "dashed")


def test_a_decision_and_the_paper_fit_a_phone(visit, server):
    screen = Screen(
        page := visit(server.url, failures=[422], viewport={"width": 360, "height": 700})
    )
    overflow = "document.documentElement.scrollWidth - innerWidth"
    screen.button("Example decision").click()
    screen.type({"Name of criterion 1": "Unbroken" * 10}).decided()
    page.get_by_role("link", name="The paper").click()
    page.wait_for_selector("#basis figure")
    assert page.evaluate(overflow) <= 0

    page.go_back()
    screen.button("Add a judge").click()
    screen.button("Questions").click()
    screen.refused().page.locator(".step").first.click()
    screen.link()
    assert page.evaluate(overflow) <= 0


def test_the_keyboard_alone_walks_the_tree_and_answers(screen):
    keyboard = screen.page.keyboard
    screen.button("Example decision").click()
    screen.decided()
    for target in screen.node("Size"), screen.button("Questions"):
        tab_to(screen.page, target)
        keyboard.press("Enter")
        screen.answered()
        expect(target).to_be_focused()
    tab_to(screen.page, screen.button("Cedar: Strongly, 5"))
    keyboard.press("Enter")
    expect(screen.page.locator("#question h3")).to_have_text("Every pair is answered")
    expect(screen.page.locator("#question h3")).to_be_focused()


def every_step(screen, visit_link):
    """Walk through the page's views, and name each on arriving."""
    yield "start", screen.page
    begin_flats(screen).paste("600\t40\n1,200\t80\n£900\t55")
    yield "new", screen.page
    screen.button("Go to the questions").click()
    yield "questions", screen.refused().page
    guest = Screen(visit_link(screen.invitation()))
    guest.field("Your name").fill("Ann")
    yield "name", guest.page
    guest.button("Start").click()
    yield "answering", guest.page
    for item in "Rent", "Size", "Location":
        guest.prefer(item, "Moderately, 3")
    yield "circle", guest.page
    guest.button("Keep them all").click()
    for item in "Mill Lane", "Park Road", "Mill Lane":
        guest.prefer(item, "Moderately, 3")
    link = guest.page.locator("#reply-link").text_content()
    yield "reply", guest.page
    screen.page.goto(link)
    screen.decided()
    yield "result", screen.page
    screen.button("Example decision").click()
    screen.decided()
    yield "example", screen.page
    screen.paste(BOXES)
    expect(screen.button("Read it this way")).to_be_visible()
    yield "columns", screen.answered().page
    screen.decisions()
    yield "decisions", screen.page
    screen.example().page.get_by_role("link", name="The paper").click()
    screen.page.wait_for_selector("#basis figure")
    yield "paper", screen.page


@pytest.mark.parametrize(("scheme", "width"), [("light", 1280), ("dark", 360)])
def test_axe_finds_nothing_serious_in_any_view(visit, server, scheme, width):
    def open_page(url):
        return visit(url, [422], color_scheme=scheme, viewport={"width": width, "height": 800})

    for name, page in every_step(Screen(open_page(server.url)), open_page):
        faults = Axe().run(page).response["violations"]
        serious = [each for each in faults if each["impact"] in {"serious", "critical"}]
        assert [(each["id"], each["nodes"][0]["html"]) for each in serious] == [], name
        assert page.evaluate("document.documentElement.scrollWidth - innerWidth") <= 0, name
