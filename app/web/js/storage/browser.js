// The browser's two stores. Either may be full, or forbidden.

export const keyOf = (form, ...parts) => ["orthopc", form, location.pathname, ...parts].join(" ");

function attempt(action) {
  try {
    return action();
  } catch {
    return null;
  }
}

const storeOf = (name) => ({
  read: (key) => attempt(() => JSON.parse(window[name].getItem(key))),
  /** Return whether there was room. */
  write: (key, value) =>
    Boolean(attempt(() => window[name].setItem(key, JSON.stringify(value)) ?? true)),
  remove: (key) => attempt(() => window[name].removeItem(key)),
  keys: () => attempt(() => Object.keys(window[name])) ?? [],
});

export const everyTab = storeOf("localStorage");
export const thisTab = storeOf("sessionStorage");
