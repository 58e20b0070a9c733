// Saving, sharing, downloading and printing the work.

import { byId, copy, el, fill, notice, on } from "../dom.js";
import { jsonText, savedBody } from "../model/body.js";
import { isBlank } from "../model/cells.js";
import { isPanel } from "../model/node.js";
import { isGuess, tablesOf } from "../model/table-positions.js";
import { walk } from "../model/tree.js";
import { outcome } from "../results/results.js";
import { resultRows } from "../results/rows.js";
import { isDecision } from "../shown.js";
import { unkept } from "../storage/library.js";
import { replace, state, subscribe } from "../store.js";
import { csv, download } from "./download.js";
import { BadLink, linkTo, workIn } from "./link.js";

const box = byId("keeping");
export const tell = (tone, title, text, ...more) =>
  fill(box, notice(tone, title, el("p", {}, text), more));
const fileName = () => (isDecision() ? state.name : "priorities");

/** Say what the body of a request has no room for. */
function leftOut(...more) {
  const nodes = walk(state.root).map(({ node }) => node);
  const isAnswered = ({ cells }) => !isBlank(cells);
  const hasHidden = (node) =>
    node.isMeasured ? node.judges.some(isAnswered) : node.values.some(Boolean);
  const parts = [
    state.spare.length > 0 && "unused tables",
    tablesOf(state).some(({ source }) => isGuess(source)) &&
      "that the place of some tables is a guess, so check those first",
    nodes.some((node) => isPanel(node) && !node.judges.every(isAnswered)) &&
      "judges where they have no answers",
    nodes.some(hasHidden) && "the comparisons or measured values that are not in use",
    ...more,
  ].filter(Boolean);
  return parts.length ? ` It leaves out ${parts.join("; ")}.` : "";
}

export function showKeeping() {
  for (const id of ["save", "share", "invite"]) byId(id).disabled = Boolean(state.request);
  byId("unkept").hidden = unkept.size === 0;
}

subscribe(({ isEdit }) => isEdit && fill(box));

on("save", "click", () => {
  download(fileName(), ".json", `${jsonText(savedBody(state))}\n`);
  const isUsual = ["method", "synthesis"].every((id) => byId(id).selectedIndex === 0);
  const rest = leftOut(!isUsual && "your choice of method, which a link keeps");
  tell("calm", "Saved", `Drop the file on this page to open it again.${rest}`);
});

on("share", "click", async () => {
  const link = el("pre", { id: "link", class: "link-text", tabindex: 0 }, await linkTo(state));
  const status = el("p", { class: "hint" });
  const about =
    "It holds the work itself, as it is now. Whoever has it can read it, and edit a copy.";
  tell("calm", "A link to this work", about + leftOut(), link, status);
  status.textContent = await copy(link);
});

on("results", "click", () => {
  const rows = outcome && resultRows(outcome);
  if (rows) download(fileName(), " results.csv", csv(rows));
  else tell("calm", "No result to download yet", "Finish the comparisons first.");
});

on("print", "click", () => print());

export async function openWork(link) {
  try {
    const work = await workIn(link);
    const offered = (id) => [...byId(id).options].map(({ value }) => value);
    const choice = (id) => (offered(id).includes(work[id]) ? work[id] : offered(id)[0]);
    const origin = "Opened from a link. Your other work is under Your decisions.";
    replace({ ...work, method: choice("method"), synthesis: choice("synthesis"), origin });
  } catch (error) {
    if (!(error instanceof BadLink)) throw error;
    tell("alert", "This link cannot be read", error.message);
  }
}
