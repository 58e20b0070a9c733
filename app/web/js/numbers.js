// Writes ratios as people do. What a cell means is always for the server to say.

const NUMBER = String.raw`(\d+(?:[.,]\d*)?|[.,]\d+)(e[+-]?\d+)?`;
const POSITIVE = new RegExp(`^${NUMBER}$`, "i");

const rounded = (value, digits) => Number(value.toPrecision(digits));
const same = (a, b) => Math.abs(a / b - 1) < 1e-12;
const valueOf = (text) => (POSITIVE.test(text) ? Number(text.replace(",", ".")) : NaN);

function partsOf(text) {
  const plain = /^[¼-¾⅐-⅞]$/.test(text.trim()) ? text.normalize("NFKC") : text;
  return plain
    .trim()
    .replace(/^=/, "")
    .split(/[/:⁄]/)
    .map((part) => part.trim());
}

/** The positive number that a cell's text stands for, or NaN. */
export function ratioOf(text) {
  const [above, below = "1", more] = partsOf(text);
  const value = valueOf(above) / valueOf(below);
  return more === undefined && value > 0 && value < Infinity ? value : NaN;
}

// A spreadsheet writes numbers by the custom of its user's country.
export const hasDecimalComma = (1.5).toLocaleString(navigator.language).includes(",");

/**
 * A measurement without its currency sign and its marks between thousands: 1200 for "£1,200".
 * One comma before three digits is a decimal mark only if the browser's language has that.
 */
export function amountText(text) {
  const bare = text.replace(/\p{Sc}/gu, "").trim();
  const grouped = /^[1-9]\d{0,2}([,.'’\s])\d{3}(\1\d{3})*(?:(?!\1)[.,](\d+))?$/.exec(bare);
  if (!grouped) return bare;
  const [, mark, more, decimals] = grouped;
  const isDecimal = !more && !decimals && (mark === "." || (mark === "," && hasDecimalComma));
  if (isDecimal) return bare.replace(",", ".");
  return bare.replaceAll(mark, "").replace(",", ".");
}

/** The exact reciprocal of a cell's text; or a blank, which the server fills from the cell. */
export function reciprocal(text) {
  const [[above, below = "1"], value] = [partsOf(text), ratioOf(text)];
  if (!value) return "";
  // 1,000 may be one or a thousand, so it is never worked out here.
  if (!/,\d{3}\b/.test(text) && same(1 / value, Math.round(1 / value))) {
    return String(Math.round(1 / value));
  }
  return above === "1" ? below : `${below}/${above}`;
}

/** A ratio for a cell: exact if it has a short form, such as 3 for 3.0000000000000004. */
export function exact(value) {
  if (value < 1 && !same(value, 1)) return reciprocal(exact(1 / value));
  if (same(value, rounded(value, 10))) return String(rounded(value, 10));
  for (let below = 2; below <= 20 && value < 100; below++) {
    const above = Math.round(value * below);
    if (same(value, above / below)) return `${above}/${below}`;
  }
  if (same(1 / value, rounded(1 / value, 8))) return `1/${rounded(1 / value, 8)}`;
  return String(rounded(value, 7));
}

/** A ratio to three digits, with those below 1 as 1/x so that mirror cells look alike. */
export function brief(value) {
  const size = rounded(Math.max(value, 1 / value), 3);
  const text = size < 1e4 ? String(size) : size.toExponential(0).replace("+", "");
  return value < 1 && size !== 1 ? `1/${text}` : text;
}

export function percent(share) {
  if (share < 1e-5) return "≈0%";
  return `${share < 0.01 ? (100 * share).toPrecision(2) : (100 * share).toFixed(1)}%`;
}

/** A chance comes from 2,000 draws, so it has no decimals and is never a certainty. */
export const chance = (share) =>
  share < 0.01 ? "<1%" : share > 0.99 ? ">99%" : `${Math.round(100 * share)}%`;

/** Any number to three digits. */
export const figure = (value) =>
  Math.abs(value) < 1e-12 ? "0" : String(rounded(value, 3)).replace(/^-/, "−");

export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

export const count = (number) => number.toLocaleString("en");
