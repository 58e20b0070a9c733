// Lists a file's tables with how each was placed, and lets a wrong place be changed.

import { byId, el, fill } from "../dom.js";
import { isFixed, isGuess, mayGo, moved, placesIn, tablesOf } from "../model/table-positions.js";
import { isDecision } from "../shown.js";
import { change, state } from "../store.js";
import { named } from "../wording.js";
import { placeOf } from "./arranging.js";

const HOW = {
  top: "Taken as the top criteria",
  name: "Placed by its name",
  likeness: "A guess: placed by a similar name",
  order: "A guess: placed by its order in the file",
  hand: "Placed by you",
};
const UNUSED = "unused";
let shownFor = null;

export function showPlacings() {
  const tables = state.request ? [] : tablesOf(state);
  const isDoubtful = ({ source, tree }) => tree > 0 || isGuess(source);
  byId("tables").hidden = !(tables.length > 0 && (isDecision() || state.spare.length > 0));
  const contents = `${tables.length} ${state.origin}`;
  if (contents !== shownFor) byId("tables").open = tables.length <= 8 || tables.some(isDoubtful);
  shownFor = contents;
  const places = tables.length > 0 && placesIn(state.root);
  fill(
    byId("placings"),
    tables.map((table) => row(table, places, isDoubtful(table))),
  );
}

function row(table, places, isDoubtful) {
  const { source, node, tree, path } = table;
  const title = source.title ?? source.sheet ?? "Untitled";
  const place = source.title ? placeOf(source) : source.range;
  const option = ({ path, names }) =>
    el(
      "option",
      { value: JSON.stringify(path) },
      names.length ? `Under ${names.join(" › ")}` : "At the top",
    );
  const move = ({ target: { value } }) =>
    change({ ...moved(state, table, value === UNUSED ? null : JSON.parse(value)), path: [] });
  const select = el(
    "select",
    {
      change: move,
      "aria-label": `Place of ${title}, ${placeOf(source)}`,
      "data-key": `table ${source.id}`,
    },
    places.filter(({ path }) => mayGo(table, path)).map(option),
    el("option", { value: UNUSED }, "Not used"),
  );
  select.value = tree === 0 ? JSON.stringify(path) : UNUSED;
  select.disabled = isFixed(table);
  const about = el(
    "span",
    {},
    el("strong", {}, title),
    " ",
    place,
    el("span", { class: "hint" }, named(node.labels, 3)),
    el(
      "span",
      { class: isDoubtful ? "hint flag" : "hint" },
      tree === 0 ? HOW[source.how] : "Not part of the result",
    ),
  );
  return el("li", {}, about, select);
}
