// Connects the page's parts to the state, and chooses the view.

import { byId, fill, on, setText } from "./dom.js";
import { importFiles, resumeImport } from "./files/importer.js";
import { openLink, showKeeping } from "./files/keeping.js";
import { showPlacings } from "./files/table-list.js";
import { onTable } from "./files/sources.js";
import { showEditor } from "./input/editor.js";
import { grid } from "./input/grid.js";
import { onKey } from "./key.js";
import { cleared, exampleDecision, exampleMatrix } from "./model/examples.js";
import { hasPaper, showPaper } from "./paper/paper.js";
import { importW } from "./paper/w-grid.js";
import "./results/report.js";
import { refresh } from "./results/results.js";
import { canUndo, change, replace, state, subscribe, undo } from "./store.js";

const TYPING_PAUSE = 250;

// The view is in the address, so that Back returns to the last one.
const isPaper = () => location.hash === "#paper";

function show({ isTyping = false } = {}) {
  const delay = isTyping ? TYPING_PAUSE : 0;
  byId("work").hidden = isPaper();
  byId("paper").hidden = !isPaper();
  byId("skip").hidden = isPaper();
  byId("to-work").ariaCurrent = isPaper() ? null : "page";
  byId("to-paper").ariaCurrent = isPaper() ? "page" : null;
  byId("undo").ariaDisabled = !canUndo();
  for (const id of ["method", "synthesis"]) byId(id).value = state[id];
  for (const hint of byId("method-hints").children)
    hint.hidden = hint.dataset.method !== state.method;
  byId("method-card").hidden = Boolean(state.request);
  setText("origin", state.origin ?? "");
  fill(byId("w-report"));
  showKeeping();
  showEditor();
  showPlacings();
  refresh(delay, isTyping);
  if (isPaper()) showPaper(delay);
}

function toWork() {
  if (isPaper()) location.hash = "";
}

async function navigate() {
  await openLink();
  show();
}

on("undo", "click", undo);
on("open", "click", toWork);
on("example", "click", () => replace(exampleMatrix()));
on("example-decision", "click", () => replace(exampleDecision()));
on("clear", "click", () => {
  byId("pasted").value = "";
  toWork();
  replace({ ...cleared(state.root), asking: false });
  grid.focus("/labels/0");
});
for (const id of ["method", "synthesis"])
  on(id, "change", ({ target }) => change({ [id]: target.value }));
onTable((bodies) => {
  function asWork() {
    toWork();
    importFiles(bodies.map((body) => ({ body })));
  }
  if (isPaper() && hasPaper()) importW(bodies[0], asWork);
  else asWork();
});
onKey(() => {
  show();
  resumeImport();
});
addEventListener("hashchange", navigate);
subscribe(show);
navigate();
