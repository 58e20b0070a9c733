// Makes a tree of a file's tables, as the server placed them or as the user chooses.

import { fromBody } from "../model/from-body.js";
import {
  hasChildren,
  hasSameItems,
  MOST_ITEMS,
  MOST_JUDGES,
  nodeOf,
  unused,
  withItems,
} from "../model/node.js";
import { withSource } from "../model/table-positions.js";
import { aligned, nodeAt, walk, withNode } from "../model/tree.js";

const MOST_OFFERED = 12;

/** Return each {source, path, node, isList, isPanel}. The node is null if no grid can hold it. */
export function tablesIn(entries) {
  return entries.map(({ sheet, range, title, placing, node: body }, id) => {
    const source = { id, title, sheet, range, how: placing?.how };
    const node = fromBody(body);
    if (node && placing?.judge && !body.judges) node.judges[0].name = placing.judge;
    return {
      source,
      path: placing?.path,
      node: node && withSource(node, source),
      isList: Boolean(body.comparisons ?? body.judges?.[0].comparisons),
      isPanel: Boolean(body.judges),
    };
  });
}

/** Tell each judge of the server's tree which table they came from. */
export function sourced(root, tables) {
  for (const { path, names } of walk(root)) {
    const node = nodeAt(root, path);
    const own = tables.filter((table) => JSON.stringify(table.path) === JSON.stringify(names));
    const judges = node.judges.map((judge, k) => ({
      ...judge,
      source: (own[k] ?? own[0])?.source,
    }));
    root = withNode(root, path, { ...node, judges });
  }
  return { root, spare: tables.filter(({ path }) => !path).map(({ node }) => node) };
}

/** Put each table where the server placed it, under the judge that it named. The rest are spare. */
export function assembled(tables) {
  const depth = ({ path }) => path?.length ?? Number.MAX_SAFE_INTEGER;
  const spare = [];
  let root = null;
  for (const { node, path: names } of tables.toSorted((a, b) => depth(a) - depth(b))) {
    const path = names && pathTo(root, names);
    const there = path && nodeAt(root, path);
    const fits = !there || (hasSameItems(there, node) && there.judges.length < MOST_JUDGES);
    if (path && fits) root = withNode(root, path, there ? pooled(there, node) : node);
    else spare.push(node);
  }
  return { root: aligned(root ?? spare.shift()), spare };
}

function pathTo(node, [name, ...rest]) {
  if (name === undefined) return [];
  const at = node?.labels.indexOf(name) ?? -1;
  const below = at >= 0 && pathTo(node.children[at], rest);
  return below ? [at, ...below] : null;
}

function pooled(node, other) {
  const judges = [...node.judges];
  for (const judge of withItems(other, node.labels).judges) {
    const taken = judges.map(({ name }) => name);
    judges.push({ ...judge, name: unused(judge.name, taken) });
  }
  return { ...node, judges };
}

export const placeOf = ({ sheet, range }) => [sheet, range].filter(Boolean).join(" ");

/** Tables over the same items may be judges or criteria. Return [text, reading] for each meaning. */
export function meaningsOf({ work, notes, tables }) {
  const { root, origin } = work;
  if (!(tables?.length > 1) || hasChildren(root) || root.judges.length !== tables.length) return [];
  const distinct = (field) => new Set(tables.map(({ source }) => source[field]));
  const each = distinct("sheet").size === tables.length ? "sheet" : "table";
  const repeats = (field) =>
    !distinct(field).has(null) && distinct(field).size > 1 && distinct(field).size < tables.length;

  // Where titles repeat across sheets, one of the two names the criteria and the other the judges.
  const crossed = [
    ["title", "sheet"],
    ["sheet", "title"],
  ].filter(([field]) => repeats(field));
  const ways = crossed.map(([field, other]) => [
    field,
    ({ source }) => [source[field], source[other]],
  ]);
  if (!ways.length) ways.push([each, ({ name }) => [name]]);
  const asCriteria = ways.map(([word, namesOf]) => [
    `All, with each ${word} as a criterion`,
    byCriteria(root, namesOf),
  ]);
  const alone = ({ source, node }) => [
    source.title ? `${source.title} (${placeOf(source)})` : placeOf(source),
    { work: { root: node, origin }, notes: [] },
  ];
  return [
    ...asCriteria.filter(([, reading]) => reading.work.root.labels.length <= MOST_ITEMS),
    [`All, with each ${each} as a judge`, { work, notes }],
    ...tables.slice(0, MOST_OFFERED).map(alone),
  ];
}

/** `namesOf` gives, for each of a panel's matrices, its criterion and any judge. */
function byCriteria({ labels, judges }, namesOf) {
  const nodes = new Map();
  for (const judge of judges) {
    const [criterion, name] = namesOf(judge);
    const node = nodeOf(labels, [
      { ...judge, name: name ?? "Judge 1", source: { ...judge.source, how: "name" } },
    ]);
    nodes.set(criterion, nodes.has(criterion) ? pooled(nodes.get(criterion), node) : node);
  }
  const root = { ...nodeOf([...nodes.keys()]), children: [...nodes.values()] };
  const origin =
    "The file does not say how much each criterion matters, so you compare the criteria here.";
  return { work: { root, origin }, notes: [] };
}
