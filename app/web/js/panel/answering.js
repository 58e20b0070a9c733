// The view of someone who was invited. It needs no API key, since it calls no route.

import { button, byId, copy, el, fill, items, notice } from "../dom.js";
import { BadLink, linkOf, linksIn } from "../files/link.js";
import { heading, pairQuestion } from "../input/pair-question.js";
import { blankCells, groupsOf, pairsOf, withPair } from "../model/cells.js";
import { ratioOf } from "../numbers.js";
import { everyTab, keyOf } from "../storage/browser.js";
import { plural } from "../wording.js";
import { invitationIn, replyOf } from "./invitation.js";

const box = byId("answering-step");
let invitation;
/** Every {part, pair}, in the order in which they are asked. */
let turns;
/** {name, sheets, turn}. It is stored, since a phone may close the tab in between. */
let progress;

const storageKey = () => keyOf("answers", invitation.id, invitation.key);

export async function showAnswering() {
  try {
    invitation = await invitationIn(linksIn(location.hash)[0]);
  } catch (error) {
    if (!(error instanceof BadLink)) throw error;
    fill(byId("answering-title"), "An invitation");
    return fill(box, notice("alert", "This link cannot be read", el("p", {}, error.message)));
  }
  // Neighbours come first, which links all the items soonest.
  const inOrder = ({ labels }) => pairsOf(labels).toSorted(([a, b], [c, d]) => b - a - (d - c));
  turns = invitation.questions.flatMap((each, part) =>
    inOrder(each).map((pair) => ({ part, pair })),
  );
  fill(byId("answering-title"), invitation.title);
  const kept = everyTab.read(storageKey());
  const fits = (each, part) => kept.sheets?.[part]?.length === each.labels.length;
  progress = kept && invitation.questions.every(fits) ? kept : blank();
  draw();
}

const blank = () => ({
  name: "",
  sheets: invitation.questions.map(({ labels }) => blankCells(labels.length)),
  turn: 0,
});

function go(changes, next = draw) {
  progress = { ...progress, ...changes };
  everyTab.write(storageKey(), progress);
  next();
}

function show(...content) {
  fill(box, content);
  box.querySelector("input, h3").focus();
}

function draw() {
  if (!progress.name) return askName();
  const { turn } = progress;
  if (turn >= turns.length) return finish();
  const { part } = turns[turn];
  const nextPart = turns.findLastIndex((each) => each.part === part) + 1;
  const isLinked = !groupsOf(progress.sheets[part]).some(Boolean);
  const link = (text, to) => button(text, () => go({ turn: to }), { class: "link" });
  ask(turns[turn], turn + 1, [
    el("p", { class: "hint" }, `Question ${turn + 1} of ${turns.length}`),
    el(
      "div",
      { class: "row" },
      turn > 0 && link("Previous question", turn - 1),
      link("Skip this pair", turn + 1),
      isLinked &&
        nextPart - turn > 3 &&
        link(`Skip the other ${nextPart - turn} of this part`, nextPart),
    ),
  ]);
}

function askName() {
  const field = el("input", { id: "guest", required: "", maxlength: 100, autocomplete: "name" });
  const submit = (event) => (event.preventDefault(), go({ name: field.value.trim() }));
  const about =
    `You will be asked ${plural(turns.length, "question")}, each about one pair. At the end you ` +
    "get a link to send back. Nothing leaves this device until you send it.";
  show(
    el("p", {}, about),
    el(
      "form",
      { class: "row", submit },
      el("label", { for: "guest" }, "Your name"),
      field,
      el("button", { class: "primary" }, "Start"),
    ),
  );
}

function ask({ part, pair }, then, footer) {
  const question = invitation.questions[part];
  const criterion = question.names.length ? question.names.join(" › ") : undefined;
  function answered(...answer) {
    const cells = withPair(progress.sheets[part], ...answer);
    const circle = circleThrough(cells, answer[0], answer[1]);
    const next = circle ? () => askAbout(circle, part, then) : draw;
    go({ sheets: progress.sheets.with(part, cells), turn: then }, next);
  }
  show(pairQuestion({ ...question, criterion }, pair, answered), footer);
}

/** Return [a, b, c] where a beats b, b beats c and c beats a, if there is such a c. */
function circleThrough(cells, a, b) {
  const beats = (i, j) => ratioOf(cells[i][j]) > 1;
  const c = cells.findIndex((_, c) => beats(a, b) && beats(b, c) && beats(c, a));
  return c >= 0 && [a, b, c];
}

function askAbout(circle, part, then) {
  const { labels } = invitation.questions[part];
  const wins = circle.map((item, at) => [item, circle[(at + 1) % 3]]);
  const again = (pair) =>
    button(`Change ${labels[pair[0]]} against ${labels[pair[1]]}`, () => ask({ part, pair }, then));
  show(
    heading("These answers go round in a circle"),
    el("ul", {}, items(wins.map(([i, j]) => `You put ${labels[i]} above ${labels[j]}.`))),
    el("p", {}, "They cannot all hold. Would you like to change one?"),
    el("div", { class: "row" }, wins.map(again), button("Keep them all", draw)),
  );
}

async function finish() {
  const { name, sheets } = progress;
  const address = await linkOf("reply", replyOf(invitation, name, sheets));
  const link = el("pre", { id: "reply-link", class: "link-text" }, address);
  const status = el("span", { class: "hint", role: "status" });
  const copied = async () => (status.textContent = await copy(link));
  show(
    heading(`Thank you, ${name}`),
    el("p", {}, "Send this link back to whoever invited you. It holds your name and your answers."),
    link,
    el("div", { class: "row" }, button("Copy the link", copied, { class: "primary" }), status),
    el(
      "div",
      { class: "row" },
      button("Go through the questions again", () => go({ turn: 0 }), { class: "link" }),
      button("Answer as someone else", () => go(blank()), { class: "link" }),
    ),
  );
}
