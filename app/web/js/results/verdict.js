// The verdict, in a region that screen readers announce.

import { byId, el, fill, notice } from "../dom.js";
import { takesW } from "../model/node.js";
import { walk } from "../model/tree.js";
import { state } from "../store.js";
import { named, plain } from "../wording.js";
import { inconsistentJudges, isCapped, isSplit } from "./attention.js";

const LEADS = {
  clear: "leads clearly",
  likely: "probably leads",
  open: "leads, but not surely",
  tied: "share the lead",
  unknown: "leads",
};
const MISREAD = "That holds only if the file was read as you meant it.";

/** The server has seen the page's grids, and not the file, so it cannot know of doubts on that. */
const isDoubted = ({ lead }) =>
  state.reading?.doubts.length > 0 && ["clear", "likely"].includes(lead);

export function leadOf(reply) {
  const leaders = reply.labels.filter((_, i) => reply.ranks[i] === 1);
  return `${named(leaders)} ${LEADS[isDoubted(reply) ? "open" : reply.lead] ?? "leads"}`;
}

export function summaryOf(reply) {
  const text = plain(reply.summary ?? "");
  return isDoubted(reply) ? text.replace(/The lead is [a-z ]+: its chance [^.]+\./, MISREAD) : text;
}

/** Say where a W shapes the result. Empty if none does. */
export function weightsInForce() {
  const hasW = ({ node }) =>
    (node.w && takesW(node, state.method)) || (node.weightsId && state.method === "projection");
  const parts = state.request ? [] : walk(state.root).filter(hasW);
  const where = parts.map(({ names }) => names.at(-1) ?? "the top level");
  if (!parts.length) return "";
  return `A weight matrix W is in force${walk(state.root).length > 1 ? ` for ${named(where)}` : ""}.`;
}

export function say(id, tone, title, text) {
  const verdict = notice(tone, title, text && el("p", {}, text));
  // The same words are not announced twice.
  if (verdict.textContent !== byId(id).textContent) fill(byId(id), verdict);
}

export function showVerdict(reply, node) {
  if (node?.isMeasured) {
    const rule = node.lowerIsBetter ? "in inverse proportion" : "in proportion";
    return say("verdict", "calm", "From measured values", `The shares are ${rule} to them.`);
  }
  say("verdict", ...headline(reply), summaryOf(reply));
}

function headline(reply) {
  const { acceptable, labels, camps, nodes } = reply;
  if (nodes || state.request?.options?.scale === "additive") return ["calm", leadOf(reply)];
  if (isCapped(reply)) return ["calm", "✓ Consistent, as far as the scale allows"];
  if (isSplit(reply)) return ["alert", "✗ The panel is split"];
  if (inconsistentJudges(reply).length)
    return ["alert", "✗ A judge is too inconsistent to rely on"];
  if (camps) return ["calm", "The panel's result"];
  if (acceptable === false) return ["alert", "✗ Too inconsistent to rely on"];
  // Two items are always consistent, which says nothing of the judgement.
  if (acceptable && labels.length > 2) return ["calm", "✓ Consistent enough"];
  return ["calm", "Consistency not checked"];
}

export function showNoVerdict({ code }, node) {
  if (code === "disconnected") {
    say("verdict", "calm", "No result yet", "Compare enough pairs to link all the items.");
  } else if (node?.isMeasured)
    say("verdict", "calm", "No result yet", "Enter a value for each item.");
  else
    say(
      "verdict",
      "calm",
      "No result for this input",
      "The message under the input says what is needed.",
    );
}
