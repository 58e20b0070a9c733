// Connects the page's parts to the state, and shows the view that the address names.

import { byId, fill, on, setText } from "./dom.js";
import { importFiles, resumeImport } from "./files/importer.js";
import { openWork, showKeeping } from "./files/keeping.js";
import { linksIn } from "./files/link.js";
import { onTable } from "./files/sources.js";
import { showPlacings } from "./files/table-list.js";
import { showEditor } from "./input/editor.js";
import { grid } from "./input/grid.js";
import { onKey } from "./key.js";
import { blankMatrix, cleared, exampleDecision, exampleMatrix } from "./model/examples.js";
import { showAnswering } from "./panel/answering.js";
import "./panel/inviting.js";
import { addReplies } from "./panel/replies.js";
import { hasPaper, showPaper } from "./paper/paper.js";
import { importW } from "./paper/w-grid.js";
import { showCurl } from "./results/curl.js";
import "./results/report.js";
import { refresh, rest } from "./results/results.js";
import { isDecision } from "./shown.js";
import { showDecisions } from "./start/decisions.js";
import { showNewDecision } from "./start/new-decision.js";
import { change, replace, state, subscribe } from "./store.js";
import { showUndoing } from "./undoing.js";
import { toWork, view } from "./views.js";

const TYPING_PAUSE = 250;
const TABS = { "to-start": ["start", "new"], "to-work": ["work"], "to-paper": ["paper"] };
let wasFolded = null;

function show({ isTyping = false } = {}) {
  const [shown, delay] = [view(), isTyping ? TYPING_PAUSE : 0];
  for (const part of document.querySelectorAll("[data-views]"))
    part.hidden = !part.dataset.views.includes(shown);
  for (const [id, views] of Object.entries(TABS))
    byId(id).ariaCurrent = views.includes(shown) ? "page" : null;
  byId("to-work").hidden = Boolean(state.isFirst);
  showUndoing();
  showKeeping();
  if (shown === "start") showDecisions();
  if (shown !== "work" && shown !== "paper") return rest();

  for (const id of ["method", "synthesis"]) byId(id).value = state[id];
  for (const hint of byId("method-hints").children)
    hint.hidden = hint.dataset.method !== state.method;
  byId("method-card").hidden = Boolean(state.request);
  // What only experts need folds away in a decision, unless the user has opened it.
  const isFolded = shown === "work" && isDecision();
  if (isFolded !== wasFolded)
    for (const id of ["maps-card", "curl-card"]) byId(id).open = !isFolded;
  wasFolded = isFolded;
  setText("origin", state.origin ?? "");
  fill(byId("w-report"));
  showEditor();
  showPlacings();
  showCurl();
  refresh(delay, isTyping);
  if (shown === "paper") showPaper(delay);
}

async function follow(links) {
  const [invitation, work] = ["invite", "work"].map((kind) =>
    links.find((link) => link.kind === kind),
  );
  const replies = links.filter(({ kind }) => kind === "reply");
  // A pasted message may quote the invitation under its reply.
  if (invitation && !replies.length) return (location.hash = `invite=${invitation.letters}`);
  toWork();
  await (replies.length ? addReplies(replies) : openWork(work));
}

async function navigate() {
  const links = view() === "answering" ? [] : linksIn(location.hash);
  if (links.length) {
    // Otherwise a reload would follow the link again.
    history.replaceState(null, "", location.pathname + location.search);
    await follow(links);
  }
  show();
  if (view() === "answering") await showAnswering();
  if (view() === "new") (showNewDecision(), byId("new-question").focus());
}

function begin(work) {
  if (view() !== "paper") toWork();
  replace(work);
}

function beginBlank(work) {
  byId("pasted").value = "";
  toWork();
  replace(work);
  grid.focus("/labels/0");
}

for (const id of ["new-decision", "start-new"]) on(id, "click", () => (location.hash = "new"));
on("start-matrix", "click", () => beginBlank(blankMatrix()));
on("clear", "click", () => beginBlank(cleared(state.root)));
on("example", "click", () => begin(exampleMatrix()));
on("example-decision", "click", () => begin(exampleDecision()));
on("open", "click", () => view() === "paper" && (toWork(), show()));
// These lead within the page, and must leave the view in the address alone.
on(
  "skip",
  "click",
  (event) => (
    event.preventDefault(),
    byId(isDecision() ? "decision-title" : "priorities-title").focus()
  ),
);
on("leader", "click", () => byId("decision-title").focus());
for (const id of ["method", "synthesis"])
  on(id, "change", ({ target }) => change({ [id]: target.value }));
onTable((bodies) => {
  function asWork() {
    toWork();
    show();
    importFiles(bodies.map((body) => ({ body })));
  }
  if (view() === "paper" && hasPaper()) importW(bodies[0], asWork);
  else asWork();
}, follow);
onKey(() => {
  show();
  resumeImport();
});
addEventListener("hashchange", navigate);
subscribe(show);
navigate();
