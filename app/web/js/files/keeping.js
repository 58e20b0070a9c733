// Saving, sharing, downloading and printing the work.

import { byId, copy, el, fill, notice, on } from "../dom.js";
import { jsonText, savedBody } from "../model/body.js";
import { isBlank } from "../model/cells.js";
import { isPanel } from "../model/node.js";
import { isGuess, tablesOf } from "../model/table-positions.js";
import { walk } from "../model/tree.js";
import { bestFirst } from "../results/bars.js";
import { cautionOf, splitOf, splitTable } from "../results/decision.js";
import { outcome } from "../results/results.js";
import { isDecision } from "../shown.js";
import { isKept, replace, state, subscribe } from "../store.js";
import { plain } from "../wording.js";
import { csv, download } from "./download.js";
import { LINK_START, linkTo, workIn } from "./link.js";

const box = byId("keeping");
const tell = (tone, title, text, ...more) =>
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
  byId("save").disabled = byId("share").disabled = Boolean(state.request);
  byId("unkept").hidden = isKept;
}

subscribe(({ isEdit }) => isEdit && fill(box));

on("save", "click", () => {
  download(fileName(), ".json", `${jsonText(savedBody(state))}\n`);
  const isUsual = ["method", "synthesis"].every((id) => byId(id).selectedIndex === 0);
  const rest = leftOut(!isUsual && "your choice of method, which a link keeps");
  tell("calm", "Saved", `Drop the file on this page to open it again.${rest}`);
});

on("share", "click", async () => {
  const link = el("pre", { id: "link", class: "scroll", tabindex: 0 }, await linkTo(state));
  const status = el("p", { class: "hint" });
  const about =
    "It holds the work itself, as it is now. Whoever has it can read it, and edit a copy.";
  tell("calm", "A link to this work", about + leftOut(), link, status);
  status.textContent = await copy(link);
});

on("results", "click", () => {
  const reply = isDecision()
    ? outcome?.decision?.reply
    : (outcome?.parts.get("") ?? outcome?.shown)?.reply;
  if (!reply) return tell("calm", "No result to download yet", "Finish the comparisons first.");
  download(
    fileName(),
    " results.csv",
    csv(isDecision() ? decisionRows(reply) : rankingRows(reply)),
  );
});

on("print", "click", () => print());

function rankingRows(reply) {
  const { labels, ranks, priorities, chance_best: chances } = reply;
  const row = (i) => [labels[i], ranks[i], priorities[i], chances?.[i]];
  return [["Item", "Rank", "Share", "Chance of being best"], ...bestFirst(reply).map(row)];
}

function decisionRows(reply) {
  const [headings, rows] = splitTable(reply, splitOf(state.root, reply), Number, Number);
  const local = ({ path, labels, local_priorities: own, global_priorities: whole, ...node }) =>
    labels.map((label, i) => [
      path.join(" > "),
      label,
      own[i],
      whole[i],
      node.consistency_ratio,
      node.consensus,
    ]);
  return [
    headings,
    ...rows,
    [],
    ["Under", "Item", "Share there", "Share of the whole", "Consistency ratio", "Consensus"],
    ...reply.nodes.flatMap(local),
    [],
    ["Criterion", "Weight", "The lead passes at", "To"],
    ...reply.sensitivity.map((each) => [each.name, each.priority, each.flips_at, each.new_leader]),
    [],
    [`${plain(reply.summary)} ${cautionOf(outcome.parts)}`.trim()],
  ];
}

/** Open the work in the address, if there is any. Undo brings back what was here. */
export async function openLink() {
  if (!location.hash.startsWith(LINK_START)) return;
  const work = await workIn(location.hash);
  // Otherwise a reload would put the link's work over later edits.
  history.replaceState(null, "", location.pathname + location.search);
  if (!work) {
    const cure = "It may have been cut short on its way. Ask for it again, or for the saved file.";
    return tell("alert", "This link cannot be read", cure);
  }
  const offered = (id) => [...byId(id).options].map(({ value }) => value);
  const choice = (id) => (offered(id).includes(work[id]) ? work[id] : offered(id)[0]);
  const origin = "Opened from a link. Undo brings back your own work.";
  replace({ ...work, method: choice("method"), synthesis: choice("synthesis"), origin });
}
