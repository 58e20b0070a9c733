// A form that lets the user say what the columns and the answers of a list or a survey mean.

import { el, scroller } from "../dom.js";

export const ROLES = {
  note: "nothing to be read",
  a: "the first item",
  b: "the second item",
  value: "the judgement, or the first item's score",
  b_value: "the second item's score",
  winner: "the winner",
  loser: "the loser",
  judge: "the judge",
  importance: "the judge's votes",
  criterion: "the criterion",
  confidence: "the confidence",
  sigma: "the standard error",
};
const PAIR = "pair";
const SCALES = {
  multiplicative: "Ratios: 3 means three times",
  signed: "Ratios, with −3 for 1/3",
  additive: "Differences, such as of goals",
};
const ANSWERING = [PAIR, "value", "winner", "loser"];
const MOST_ANSWERS = 80;

/** The columns of a reply of /v1/tables. A survey's questions each list some of them. */
export function columnsIn({ tables }) {
  const all = tables.flatMap(({ sheet, columns = [] }) =>
    sheet === tables[0].sheet ? columns : [],
  );
  const byUse = all.toSorted((a, b) => Boolean(a.role) - Boolean(b.role));
  const columns = [...new Map(byUse.map((column) => [column.letter, column])).values()];
  return columns.sort(
    (a, b) => a.letter.length - b.letter.length || (a.letter < b.letter ? -1 : 1),
  );
}

function select(choices, value, attributes) {
  const options = Object.entries(choices).map(([value, text]) => el("option", { value }, text));
  return Object.assign(el("select", attributes, options), { value });
}

/** `read` gets the options for the file. */
export function columnsForm(columns, options = {}, read) {
  const split = (option) => [option.slice(0, option.lastIndexOf(":")), option.split(":").at(-1)];
  const meanings = new Map((options.answer ?? []).map(split));
  const answers = el("div", { class: "answers" });
  const rows = columns.map((column) => rowOf(column, showAnswers));
  const scale = select(SCALES, options.scale ?? "multiplicative");
  const reverse = Object.assign(el("input", { type: "checkbox" }), {
    checked: options.reverse === "true",
  });

  const texts = () => {
    const asked = rows.filter(({ role }) => ANSWERING.includes(role.value));
    const all = new Set(asked.flatMap(({ column }) => column.values));
    return [...all]
      .sort((a, b) => a.localeCompare(b, "en", { numeric: true }))
      .slice(0, MOST_ANSWERS);
  };
  function showAnswers() {
    const input =
      (text) =>
      ({ target }) =>
        meanings.set(text, target.value.trim());
    const field = (text) =>
      el(
        "label",
        { class: "field" },
        `“${text}” means`,
        el("input", { value: meanings.get(text) ?? "", input: input(text) }),
      );
    answers.replaceChildren(...texts().map(field));
  }
  function submit(event) {
    event.preventDefault();
    const option = ({ column }, meaning) => `$${column.letter}:${meaning}`;
    const isPair = ({ role }) => role.value === PAIR;
    const isNewPair = (row) => isPair(row) && row.pair.value !== row.pair.defaultValue;
    read({
      ...options,
      role: rows.filter((row) => !isPair(row)).map((row) => option(row, row.role.value)),
      pair: [
        ...(options.pair ?? []).filter((old) =>
          rows.some((row) => isPair(row) && !isNewPair(row) && old.startsWith(option(row, ""))),
        ),
        ...rows.filter(isNewPair).map((row) => option(row, row.pair.value)),
      ],
      answer: texts()
        .filter((text) => meanings.get(text))
        .map((text) => `${text}:${meanings.get(text)}`),
      scale: scale.value,
      reverse: reverse.checked ? "true" : [],
    });
  }
  showAnswers();
  const headings = ["Column", "First values", "It holds"].map((text) =>
    el("th", { scope: "col" }, text),
  );
  const table = el(
    "table",
    { class: "figures columns" },
    el("thead", {}, el("tr", {}, headings)),
    el(
      "tbody",
      {},
      rows.map(({ line }) => line),
    ),
  );
  const hint =
    "Write how many times the first item outweighs the second, such as 5 or 1/5. Write a or b for " +
    "an answer that only chooses an item. A blank leaves the answer as it stands.";
  return el(
    "form",
    { class: "stack", submit, "aria-label": "What the columns mean" },
    scroller("The file's columns", table),
    el("h4", {}, "What each answer means"),
    el("p", { class: "hint" }, hint),
    answers,
    el("label", { class: "field" }, "The numbers are", scale),
    el(
      "label",
      { class: "check" },
      reverse,
      "They say how far the second item outweighs the first",
    ),
    el("button", { class: "primary" }, "Read it this way"),
  );
}

function rowOf(column, changed) {
  const name = column.heading || `Column ${column.letter}`;
  const choices = { ...ROLES, [PAIR]: "a survey's answers on one pair" };
  const change = () => ((pair.hidden = role.value !== PAIR), changed());
  const role = select(choices, column.pair ? PAIR : (column.role ?? "note"), {
    "aria-label": `${name} holds`,
    change,
  });
  const pair = el("input", {
    value: column.pair?.join(" vs ") ?? "",
    placeholder: "Price vs Speed",
    "aria-label": `The pair of ${name}`,
  });
  pair.hidden = !column.pair;
  const values = el("td", { class: "hint" }, column.values.slice(0, 3).join(", ").slice(0, 60));
  return {
    column,
    role,
    pair,
    line: el(
      "tr",
      {},
      el("th", { scope: "row" }, name.slice(0, 80)),
      values,
      el("td", {}, role, pair),
    ),
  };
}
