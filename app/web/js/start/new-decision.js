// "New decision": one form for the question, the alternatives, the criteria and their values.

import { byId, el, fill, notice, on } from "../dom.js";
import { NO_NAME } from "../model/examples.js";
import { MOST_ITEMS, nodeOf } from "../model/node.js";
import { amountText, ratioOf } from "../numbers.js";
import { keyOf, thisTab } from "../storage/browser.js";
import { replace } from "../store.js";
import { toWork } from "../views.js";
import { ValuesTable } from "./values-table.js";

const KEY = keyOf("new");
const KINDS = {
  judged: "Judged: I compare them",
  higher: "Measured: higher is better",
  lower: "Measured: lower is better",
};
const TEXTS = ["new-question", "new-alternatives", "new-criteria"];

// The draft outlives a reload. Kinds and values go by name, so editing a list loses none.
const draft = thisTab.read(KEY) ?? { texts: [], kinds: [], values: [] };
const [kinds, values] = [new Map(draft.kinds), new Map(draft.values)];
const table = new ValuesTable(byId("new-values"), values, keep, complain);
TEXTS.forEach((id, at) => (byId(id).value = draft.texts[at] ?? ""));

/** One name a line, or all on one line with commas or tabs between. */
function namesIn(id) {
  const text = byId(id).value.trim();
  const names = text.split(text.includes("\n") ? "\n" : /[,\t]/).map((name) => name.trim());
  return names.filter(Boolean);
}

const kindOf = (criterion) => kinds.get(criterion) ?? "judged";
const measured = () => namesIn("new-criteria").filter((name) => kindOf(name) !== "judged");

function keep() {
  const texts = TEXTS.map((id) => byId(id).value);
  thisTab.write(KEY, { texts, kinds: [...kinds], values: [...values] });
}

export function showNewDecision() {
  const shown = (names) => [...new Set(names)].slice(0, MOST_ITEMS);
  const [alternatives, criteria] = ["new-alternatives", "new-criteria"].map(namesIn).map(shown);
  byId("new-kinds-part").hidden = !criteria.length;
  byId("new-values-part").hidden = !(alternatives.length && measured().length);
  fill(byId("new-kinds"), criteria.map(kindChoice));
  table.show(alternatives, shown(measured()));
}

function kindChoice(criterion, at) {
  const options = Object.entries(KINDS).map(([value, text]) => el("option", { value }, text));
  const change = ({ target }) => (kinds.set(criterion, target.value), keep(), showNewDecision());
  const select = el("select", { id: `kind-${at}`, change, "data-key": `kind ${at}` }, options);
  select.value = kindOf(criterion);
  return el("li", {}, el("label", { for: select.id }, criterion), select);
}

function complain(text, field) {
  fill(byId("new-problem"), text && notice("alert", "Not ready yet", el("p", {}, text)));
  field?.focus();
}

function faultIn(names, noun, least) {
  const twice = names.find((name, at) => names.indexOf(name) < at);
  if (names.length < least) return `Name at least ${least} ${noun}, one on each line.`;
  if (names.length > MOST_ITEMS) return `The page takes up to ${MOST_ITEMS} ${noun}.`;
  if (names.some((name) => name.length > 1000)) return `Shorten the longest of the ${noun}.`;
  return twice && `“${twice}” stands twice among the ${noun}. Give each its own name.`;
}

function start(event) {
  event.preventDefault();
  const [alternatives, criteria] = ["new-alternatives", "new-criteria"].map(namesIn);
  for (const [noun, names] of Object.entries({ alternatives, criteria })) {
    const fault = faultIn(names, noun, 2);
    if (fault) return complain(fault, byId(`new-${noun}`));
  }
  const unfit = table.fields.find(({ value }) => !ratioOf(amountText(value)));
  if (unfit) return complain(`${unfit.ariaLabel} needs a number above 0, with no unit.`, unfit);

  const leaf = (criterion) => ({
    ...nodeOf(alternatives),
    ...(kindOf(criterion) !== "judged" && {
      isMeasured: true,
      lowerIsBetter: kindOf(criterion) === "lower",
      values: alternatives.map((alternative) => table.valueOf(alternative, criterion)),
    }),
  });
  const name = byId("new-question").value.trim() || NO_NAME;
  toWork();
  replace({ name, root: { ...nodeOf(criteria), children: criteria.map(leaf) }, asking: true });
  byId("comparisons-title").focus();
  if (!matchMedia("(min-width: 75rem)").matches) byId("input-card").scrollIntoView();
  for (const part of [kinds, values]) part.clear();
  byId("new").reset();
  complain("");
  thisTab.remove(KEY);
}

for (const id of TEXTS) on(id, "input", () => (keep(), showNewDecision()));
on("new", "submit", start);
