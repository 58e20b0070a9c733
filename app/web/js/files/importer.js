// Brings in files, and reports on them. A refused file leaves the work as it was.

import { latestOnly, Problem } from "../api.js";
import { button, byId, el, fill, items, notice, paragraphs } from "../dom.js";
import { fresh } from "../model/examples.js";
import { criterion } from "../shown.js";
import { change, look, replace, state, subscribe, undo } from "../store.js";
import { plural } from "../wording.js";
import { meaningsOf } from "./arranging.js";
import { columnsForm } from "./columns.js";
import { withTable, withValues } from "./filling.js";
import { measuredForm } from "./measured.js";
import { curesFor, refusal } from "./refusal.js";
import { withAnswers } from "./survey.js";
import { nameOf, readFile } from "./table-reader.js";

const report = byId("import-report");
const start = latestOnly();
let waitingForKey = null;
/** The last list or survey that was opened, as {id, file, columns}, for as long as the page lives. */
let opened = null;

export const canReread = () => opened?.id === state.id;

const formFor = (file, columns, read = (changed) => importFiles([changed])) =>
  columns?.length > 0 &&
  columnsForm(columns, file.options, (options) => read({ ...file, options, columns }));

export function reread() {
  const { file, columns } = opened;
  const form = formFor({ ...file, isAlone: true }, columns);
  show(
    notice(
      "calm",
      `What the columns of ${nameOf(file.body)} mean`,
      paragraphs(state.reading?.doubts ?? []),
      form,
    ),
  );
  form.querySelector("select").focus();
}

/** Drop the report, and any file still being read: it would overwrite newer work. */
function dismiss() {
  start(async () => {});
  waitingForKey = null;
  if (report.contains(document.activeElement)) byId("choose").focus();
  fill(report);
}

subscribe(({ isEdit }) => isEdit && dismiss());
addEventListener("hashchange", dismiss);

export const resumeImport = () => waitingForKey && importFiles(waitingForKey);

export function importFiles(files) {
  dismiss();
  const what = files.length > 1 ? plural(files.length, "file") : nameOf(files[0].body);
  fill(report, el("p", {}, `Reading ${what}…`));
  start(async (signal) => {
    const isPasted = !files[0].body.name && !state.isFirst;
    const measured = isPasted && withValues(await files[0].body.text());
    if (measured) return change({ root: measured, peek: null });
    const readings = [];
    for (const [at, file] of files.entries()) {
      try {
        readings.push(await readFile(file, signal));
      } catch (problem) {
        if (!(problem instanceof Problem)) throw problem;
        return refuse(files, at, problem, signal);
      }
    }
    const cures = readings[0].slip ? await curesFor(files[0], readings[0].slip, signal) : [];
    if (!signal.aborted) take(files, readings, cures);
  });
}

const cureButtons = (files, at, cures) =>
  cures.map(([text, file]) => button(text, () => importFiles(files.with(at, file))));

async function refuse(files, at, problem, signal) {
  const buttons = cureButtons(files, at, await curesFor(files[at], problem, signal));
  const read = (file) => importFiles(files.with(at, file));
  const form = formFor(files[at], problem.columns ?? files[at].columns, read);
  const message = await refusal(files[at], problem, buttons, form);
  if (signal.aborted) return;
  if (problem.status === 401) waitingForKey = files;
  show(message);
}

/** A file that is about the work at hand adds to it. Any other takes its place. */
function take(files, readings, cures, replaces = false) {
  const openAlone = () => open(files[0], readings[0], cureButtons(files, 0, cures));
  const instead = (text, action) => button(text, () => (undo(), action()));
  const alone = files.length === 1 && instead("Open it by itself instead", openAlone);

  if (files.length === 1 && (state.isFirst || files[0].isAlone)) return openAlone();
  const answers = state.request ? null : asAnswers(files, readings, replaces);
  if (answers?.root === state.root) return tell("Nothing was added", answers.notes, []);
  if (answers) {
    change({ root: answers.root, judge: null });
    const again = () => take(files, readings, cures, true);
    const corrects = answers.isRepeat && instead("Replace the earlier answers of that name", again);
    return tell("Added to the panel", answers.notes, [corrects, alone]);
  }
  if (files.length > 1) {
    const cure =
      "Several files are read together only as answers to this work's blank survey. Drop others one at a time.";
    return show(notice("alert", "These files are not all answers", el("p", {}, cure)));
  }
  const changes = withTable(readings[0]);
  if (!changes) return openAlone();
  change(changes);
  if (changes.spare) {
    const cure = "Choose its place under “Tables from the file”.";
    return tell("Kept beside the decision", [cure, ...readings[0].notes], [alone]);
  }
  tell(`Filled in the grid of ${criterion() ?? "the criteria"}`, readings[0].notes, [alone]);
}

function asAnswers(files, readings, replaces) {
  let sofar = { root: state.root, notes: [], isRepeat: false };
  for (const [at, { tables, warnings }] of readings.entries()) {
    const name = files[at].body.name?.replace(/\.\w+$/, "") || "Pasted answers";
    const next = tables && withAnswers(sofar.root, tables, name, replaces);
    if (!next) return null;
    const notes = [...sofar.notes, ...next.notes, ...warnings];
    sofar = { root: next.root, notes, isRepeat: sofar.isRepeat || next.isRepeat };
  }
  return sofar;
}

function open(file, reading, buttons) {
  const again = (more) =>
    importFiles([{ ...file, isAlone: true, options: { ...file.options, ...more } }]);
  if (reading.measured?.length) return show(measuredForm(reading.measured, again));
  function load({ work, notes }) {
    // A file that is read again takes the place of its earlier reading.
    const isAgain =
      file.isAlone &&
      canReread() &&
      opened.file.body === file.body &&
      !work.request &&
      !state.request;
    if (isAgain)
      change(fresh({ ...work, id: state.id, method: state.method, synthesis: state.synthesis }));
    else replace({ file: file.body.name, ...work });
    opened = reading.columns?.length ? { id: state.id, file, columns: reading.columns } : null;
    look({});
    if (opened && work.reading?.doubts.length) reread();
    else if (notes.length) tell(`How ${nameOf(file.body)} was read`, notes, buttons);
  }
  const meanings = meaningsOf(reading).map(([text, meant]) => button(text, () => load(meant)));
  if (!meanings.length) return load(reading);
  const question =
    "Are they about different criteria, or from different judges? You can also take just one.";
  const title = `${plural(reading.tables.length, "table")} compare the same items`;
  show(notice("calm", title, el("p", {}, question), el("div", { class: "row" }, meanings)));
}

const tell = (title, notes, buttons) =>
  show(notice("calm", title, el("ul", {}, items(notes)), el("div", { class: "row" }, buttons)));

function show(message) {
  fill(report, message);
  report.scrollIntoView({ block: "nearest" });
}
