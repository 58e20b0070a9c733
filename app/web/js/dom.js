// Builds elements. Strings only ever become text nodes, so no label can turn into markup.

export const byId = (id) => document.getElementById(id);

export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  fill(element, ...children);
  return element;
}

/** Replace the children. Arrays are spread, and null, false and "" are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat().filter(Boolean));
}

export function button(text, click, attributes = {}) {
  return el("button", { click: () => click(), ...attributes }, text);
}

/** A box that scrolls sideways, by keyboard too. */
export function scroller(label, content) {
  return el("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": label }, content);
}

export function notice(tone, title, ...content) {
  return el("div", { class: `notice ${tone}` }, el("h3", {}, title), ...content);
}

/** Bind a button to the panel that it controls; return a function that opens the panel. */
export function disclosure(toggle, field) {
  const panel = byId(toggle.getAttribute("aria-controls"));
  function show(open) {
    panel.hidden = !open;
    toggle.setAttribute("aria-expanded", open);
    if (open) field.focus();
  }
  toggle.addEventListener("click", () => show(panel.hidden));
  return () => panel.hidden && show(true);
}
