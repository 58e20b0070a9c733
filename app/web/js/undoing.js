// Undo and Redo, by button and by the usual keys.

import { byId, on, setText } from "./dom.js";
import { difference } from "./model/difference.js";
import { canRedo, canUndo, redo, state, subscribe, undo } from "./store.js";

export function showUndoing() {
  byId("undo").ariaDisabled = !canUndo();
  byId("redo").ariaDisabled = !canRedo();
}

function back() {
  const left = undo();
  if (left) setText("undone", `Undid ${difference(state, left)}.`);
}

function forward() {
  const left = redo();
  if (left) setText("undone", `Redid ${difference(left, state)}.`);
}

on("undo", "click", back);
on("redo", "click", forward);
subscribe(({ isEdit }) => isEdit && setText("undone", ""));

addEventListener("keydown", (event) => {
  const key = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
  // Text that is not part of the work yet keeps the browser's own undo.
  const isDraft = event.target.closest?.("textarea, form, #key");
  if ((key !== "z" && key !== "y") || isDraft || byId("undo").offsetParent === null) return;
  event.preventDefault();
  (key === "y" || event.shiftKey ? forward : back)();
});
