"""Labels stay text, in the page and in the shell."""

from playwright.sync_api import expect

MARKUP = "<img src=x onerror=alert(1)>"


def test_markup_stays_text(screen):
    screen.field("Name of item 2").fill(MARKUP)
    screen.answered()
    for part in "#grid", "#verdict", "#bars", "#repair", "#maps", "#curl":
        expect(screen.page.locator(part)).to_contain_text(MARKUP)
    screen.button(f"Apply 1/2 to {MARKUP} against Screen").click()
    expect(screen.page.locator("#applied")).to_contain_text(MARKUP)

    screen.field("Name of item 1").fill(MARKUP)
    expect(screen.problem).to_contain_text(MARKUP)
    screen.paste(f"\t{MARKUP}\tb\n{MARKUP}\t1\t3\nb\t3\t1")
    expect(screen.report.locator("table")).to_contain_text(MARKUP)
    assert screen.page.locator("img").count() == 0


def test_the_curl_repeats_the_request_whatever_the_labels_hold(screen, tmp_path):
    labels = ["it's '' \"so\"", "$(echo a) `echo b` $PATH !!", "\\n \\' %s \\", "é 价 😀\u202e\x7f"]
    for number, label in enumerate(labels, 1):
        screen.field(f"Name of item {number}").fill(label)
    screen.page.get_by_label("Weigh the items").check()
    screen.answered()
    with screen.page.expect_response("**/v1/diagnosis") as sent:
        screen.page.locator(".weight input").first.fill("2.5")

    reply = screen.run_curl(tmp_path)
    assert reply["labels"] == labels
    assert reply == sent.value.json()
    assert screen.curl().replace("\n", "").isprintable()

    screen.button("Copy").click()
    expect(screen.page.locator("#copied")).to_have_text("Copied.")
    assert screen.page.evaluate("() => navigator.clipboard.readText()") == screen.curl()
