// The API key. It is kept in memory alone.

import { byId, disclosure } from "./dom.js";

const field = byId("key");
let key = "";

export const apiKey = () => key;

export const askForKey = disclosure(byId("key-toggle"), field);

export function onKey(changed) {
  function use() {
    key = field.value.trim();
    changed();
  }
  byId("key-use").addEventListener("click", use);
  field.addEventListener("keydown", (event) => event.key === "Enter" && use());
}
