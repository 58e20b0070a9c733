"""The page at /, in the words of someone who uses it."""

import json
import os
import subprocess

from playwright.sync_api import expect

EXAMPLE = [
    ["1", "2", "5", "3"],
    ["1/2", "1", "4", "1/3"],
    ["1/5", "1/4", "1", "1/2"],
    ["1/3", "3", "2", "1"],
]
EXAMPLE_SHARES = {"Price": "48.4%", "Screen": "24.6%", "Battery": "18.7%", "Size": "8.2%"}

FRUIT = "\tFig\tLime\tPlum\nFig\t1\t3\t6\nLime\t1/3\t1\t2\nPlum\t1/6\t1/2\t1\n"
FRUIT_SHARES = {"Fig": "66.7%", "Lime": "22.2%", "Plum": "11.1%"}


def as_shown(labels, shares):
    return {label: f"{share:.1%}" for label, share in zip(labels, shares, strict=True)}


class Screen:
    def __init__(self, page):
        self.page = page
        self.verdict = page.locator("#verdict[aria-live]")
        self.problem = page.get_by_role("alert")
        self.report = page.locator("#import-report")

    def example(self):
        self.button("Example").click()
        return self

    def answered(self):
        self.page.wait_for_selector("main[data-state=answered]")
        return self

    def refused(self):
        self.page.wait_for_selector("main[data-state=refused]")
        return self

    def loaded(self, n):
        expect(self.page.locator("#origin")).to_contain_text(f"Read {n:,} items")
        return self.answered()

    def field(self, name):
        return self.page.get_by_label(name, exact=True)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def paste(self, text):
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("ControlOrMeta+V")

    def drop(self, *paths):
        """Drag a file in as the desktop does, so that the page has to accept the drag."""
        session = self.page.context.new_cdp_session(self.page)
        data = {"items": [], "files": list(map(str, paths)), "dragOperationsMask": 1}
        for step in "dragEnter", "dragOver", "drop":
            event = {"type": step, "x": 300, "y": 300, "data": data}
            session.send("Input.dispatchDragEvent", event)

    def cells(self):
        return self.page.locator("#grid tbody tr").evaluate_all(
            "rows => rows.map(r => [...r.querySelectorAll('td:not(.weight) input')]"
            ".map(field => field.value))"
        )

    def type(self, fields):
        for name, text in fields.items():
            self.field(name).fill(text)
        return self

    def node(self, name):
        named = self.page.locator(".name").get_by_text(name, exact=True)
        return self.page.locator("#tree .node").filter(has=named)

    def decided(self):
        """Return the shares of the whole decision, once it has them."""
        self.page.wait_for_selector("main:not([data-state=working]) #split-bars li")
        return self.shares("#split-bars")

    def table(self, name):
        rows = self.page.get_by_role("table", name=name, exact=True).locator("tbody tr")
        return rows.evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.textContent))")

    def download(self, button, path):
        with self.page.expect_download() as download:
            self.button(button).click()
        download.value.save_as(path)
        return path

    def link(self):
        self.button("Share").click()
        return self.page.locator("#link").text_content()

    def invitation(self):
        self.button("Invite").click()
        return self.page.locator("#invitation").text_content()

    def prefer(self, item, step):
        self.button(f"{item}: {step}").click()

    def decisions(self):
        self.page.get_by_role("link", name="Your decisions").click()
        expect(self.page.locator("#start")).to_be_visible()
        return self.page.locator("#decisions .link").all_text_contents()

    def shares(self, within="#bars"):
        names, shares = (self.page.locator(f"{within} .{kind}") for kind in ("name", "share"))
        return dict(zip(names.all_text_contents(), shares.all_text_contents(), strict=True))

    def heat_map(self, name):
        return [row[1:] for row in self.table(name)]

    def marked(self):
        fields = self.page.locator("[aria-invalid=true]")
        return fields.evaluate_all("fields => fields.map(field => field.ariaLabel)")

    def curl(self):
        return self.page.locator("#curl").text_content()

    def run_curl(self, folder, **variables):
        environment = {"PATH": os.environ["PATH"], **variables}
        command = ["sh", "-c", self.curl()]
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, check=True, timeout=30
        )
        return json.loads(done.stdout)
