// The list "Your decisions".

import { button, byId, el, fill } from "../dom.js";
import { titleOf } from "../model/examples.js";
import { alternativesOf } from "../model/tree.js";
import { records, unkept, write } from "../storage/library.js";
import { look, open, remove, state } from "../store.js";
import { named } from "../wording.js";
import { toWork } from "../views.js";

export function showDecisions() {
  const all = records();
  byId("no-decisions").hidden = all.length > 0;
  fill(byId("decisions"), all.map(row));
}

function row({ work, savedAt, invitations }) {
  const [{ id, root }, title] = [work, titleOf(work)];
  const when = new Date(savedAt).toLocaleString("en-GB", {
    dateStyle: "medium",
    timeStyle: "short",
  });
  const about = [
    named(alternativesOf(root), 3),
    unkept.has(id) ? "not stored: the browser has no room" : when,
    id === state.id && "open now",
  ];
  const show = () => (toWork(), open(id), look({}));
  return el(
    "li",
    {},
    el(
      "span",
      {},
      button(title, show, { class: "link", "data-key": id }),
      el("span", { class: "hint" }, about.filter(Boolean).join(" · ")),
    ),
    button("Delete", () => discard(work, invitations), { "aria-label": `Delete ${title}` }),
  );
}

function discard(work, invitations) {
  remove(work.id);
  const restore = button("Bring it back", () => {
    write(work, invitations);
    fill(byId("deleted"));
    look({});
  });
  fill(byId("deleted"), el("span", {}, `Deleted “${titleOf(work)}”.`), restore);
  restore.focus();
}
