// The button Invite.

import { copy, el, on } from "../dom.js";
import { tell } from "../files/keeping.js";
import { linkOf } from "../files/link.js";
import { titleOf } from "../model/examples.js";
import { judgeOf } from "../model/node.js";
import { judgesNames, withJudgeChanged } from "../model/tree.js";
import * as library from "../storage/library.js";
import { change, look, state } from "../store.js";
import { keyOf, questionsOf } from "./invitation.js";

const ORGANISER = "Organiser";

on("invite", "click", async () => {
  const questions = questionsOf(state.root);
  if (!questions.length)
    return tell("calm", "Nothing to ask", "This work has no comparisons to make.");
  const [key, nameless, names] = [keyOf(questions), judgeOf(null).name, judgesNames(state.root)];
  if (names.includes(nameless) && !names.includes(ORGANISER))
    change({ root: withJudgeChanged(state.root, nameless, { name: ORGANISER }) });
  // This is no step: Undo cannot call back a link that has been sent.
  library.write(state, { [key]: questions });
  look({});

  const title = titleOf(state).slice(0, 1000);
  const address = await linkOf("invite", { id: state.id, key, title, questions });
  const link = el("pre", { id: "invitation", class: "link-text", tabindex: 0 }, address);
  const status = el("p", { class: "hint" });
  const about =
    "Send it to each person. It holds the questions and none of the answers. Each gets a link to " +
    "send back: open it in this browser, or paste one or several anywhere on this page. You count " +
    "only where you have answered too.";
  tell("calm", "A link that invites", about, link, status);
  status.textContent = await copy(link);
});
