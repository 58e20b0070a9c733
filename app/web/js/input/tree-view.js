// The tree of criteria, with each one's share and what it needs.

import { button, byId, el, fill, on, setValue } from "../dom.js";
import { gapsOf } from "../model/gaps.js";
import { hasChildren, isPanel, answering } from "../model/node.js";
import { newLeaf, startsWith, walk, withNode } from "../model/tree.js";
import { brief, percent } from "../numbers.js";
import { attentionOf, repairOf } from "../results/attention.js";
import { applyEdits, isDecision } from "../shown.js";
import { change, look, state } from "../store.js";
import { plural } from "../wording.js";

const MOST_UNFOLDED = 9;

/** `parts` has each node's figures by its path. */
export function showTree(parts) {
  byId("tree-card").hidden = !isDecision();
  setValue(byId("goal"), state.name);
  const isLong = walk(state.root).length > MOST_UNFOLDED;
  const found = { parts, isLong, bare: gapsOf(state.root).bare };
  fill(byId("tree"), isDecision() && branch(state.root, [], "The criteria", null, found));
  // The box scrolls to the chosen line, and the page stays where it is.
  const [box, line] = [byId("tree"), byId("tree").querySelector("[aria-current=true]")];
  if (!line) return;
  const [outer, inner] = [box, line].map((each) => each.getBoundingClientRect());
  box.scrollTop += Math.max(0, inner.bottom - outer.bottom) + Math.min(0, inner.top - outer.top);
}

function branch(node, path, name, share, found) {
  const part = found.parts.get(String(path));
  const hasBare = found.bare.some((gap) => String(gap.path.slice(0, -1)) === String(path));
  // A long tree opens only along the way to the chosen line.
  const isFolded = found.isLong && hasChildren(node) && !startsWith(state.path, path);
  const attention = (part && attentionOf(part)) ?? (isFolded ? within(path, found) : null);
  const below = (child, at) => {
    const place = [[...path, at], node.labels[at], part?.reply?.priorities[at]];
    return child ? branch(child, ...place, found) : bare(...place);
  };
  const choose = button(
    [
      el("span", { class: "name" }, name),
      shareOf(share),
      el("span", { class: "status" }, attention?.text ?? kindOf(node)),
    ],
    () => {
      look({ path, ...(attention?.judge && { judge: attention.judge }) });
      byId("input-card").scrollIntoView({ block: "nearest" });
    },
    {
      ...(found.isLong && hasChildren(node) && path.length > 0 && { "aria-expanded": !isFolded }),
      class: `node ${attention?.tone ?? ""}`,
      "aria-current": String(path) === String(state.path),
      "data-key": `node ${path}`,
    },
  );
  return el(
    "li",
    {},
    choose,
    repair(attention, path, name),
    (hasChildren(node) || hasBare) && !isFolded && el("ul", {}, node.children.map(below)),
  );
}

/** What a folded branch hides that needs attention. */
function within(path, { parts, bare }) {
  const inside = [...parts.values()].filter((part) => startsWith(part.path, path));
  const tones = inside
    .map(attentionOf)
    .filter(Boolean)
    .map(({ tone }) => tone);
  if (tones.includes("alert") || bare.some((gap) => startsWith(gap.path, path)))
    return { tone: "alert", text: "✗ look inside" };
  return tones.length ? { tone: "open", text: `○ ${tones.length} to finish` } : null;
}

const shareOf = (share) => el("span", { class: "portion" }, share != null && percent(share));

function kindOf(node) {
  if (node.isMeasured) return "measured";
  return isPanel(node) ? plural(answering(node).length, "judge") : "compared";
}

function repair(attention, path, name) {
  const edits = repairOf(attention?.diagnosis);
  if (!edits.length) return null;
  const words = edits.map(
    (e) => `${e.a} against ${e.b} from ${brief(e.value)} to ${brief(e.suggested)}`,
  );
  function apply() {
    byId("tree").querySelector(`[data-key="node ${path}"]`).focus();
    applyEdits(edits, path, attention.judge);
  }
  const start = attention.judge ? `For ${attention.judge}, change` : "Change";
  const text = `${start} ${words.slice(0, 2).join(", and ")}${edits.length > 2 ? `, and ${edits.length - 2} more` : ""}.`;
  return el(
    "p",
    { class: "repair" },
    text,
    button("Repair", apply, { "aria-label": `Repair ${name}` }),
  );
}

function bare(path, name, share) {
  const add = () => change({ root: withNode(state.root, path, newLeaf(state.root)), path });
  const status = el("span", { class: "status" }, "! nothing under it: add the alternatives");
  const parts = [el("span", { class: "name" }, name), shareOf(share), status];
  return el("li", {}, button(parts, add, { class: "node alert", "data-key": `node ${path}` }));
}

on("goal", "input", ({ target }) => change({ name: target.value }, "goal"));
