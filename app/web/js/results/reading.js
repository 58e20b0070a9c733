// How the work's file was read, with any doubts about that, beside the result.

import { button, byId, el, fill, items, notice } from "../dom.js";
import { canReread, reread } from "../files/importer.js";
import { change, state } from "../store.js";

export function showReading() {
  const { reading } = state;
  byId("reading-card").hidden = !reading;
  if (!reading) return;
  const settle = () => change({ reading: { ...reading, doubts: [] } });
  const isDoubted = reading.doubts.length > 0;
  fill(
    byId("reading"),
    isDoubted && notice("alert", "Check this first", el("ul", {}, items(reading.doubts))),
    el("p", { class: "hint" }, reading.description),
    isDoubted &&
      !canReread() &&
      el("p", { class: "hint" }, "To read it otherwise, open the file again."),
    el(
      "div",
      { class: "row screen-only" },
      canReread() && button("Say what the columns mean", reread, { "data-key": "reread" }),
      isDoubted && button("It was read rightly", settle),
    ),
  );
}
