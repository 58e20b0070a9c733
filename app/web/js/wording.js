// The page's own words for refusals, and the server's sentences less those meant for programs.

// A title and a cure for each code.
const WORDS = {
  invalid_entry: ["Not a usable number", "A judgement is a number above 0, such as 3 or 1/3."],
  not_reciprocal: ["Two cells disagree", "If one cell of a pair is 3, its mirror is 1/3."],
  not_square: ["Not a square table", "Give each item one row and one column."],
  not_symmetric: ["W is not symmetric", "Each cell of W must equal its mirror."],
  not_positive_definite: [
    "W is not positive definite",
    "Make the numbers on its diagonal larger, or the others nearer to 0.",
  ],
  size_mismatch: ["The sizes differ", "Give each item one row and one column."],
  label_mismatch: ["The names differ", "Spell each item the same way everywhere."],
  disconnected: ["More comparisons needed", "Compare enough pairs to link all the items."],
  ambiguous_table: ["Several tables", "Write each table's criterion in its corner cell."],
  unknown_weights: ["W is not on this server", "Enter it under The paper."],
  out_of_range: ["Numbers too extreme", "Bring the largest and the smallest closer together."],
  not_converged: ["Numbers too extreme", "Bring the largest and the smallest closer together."],
  too_large: ["Too large for this server", "Use fewer items, or ask whoever runs it."],
  body_too_large: ["Too large for this server", "Use a smaller file, or ask whoever runs it."],
  too_slow: ["Too slow for this server", "Use fewer items, or ask whoever runs it."],
  overloaded: ["The server is busy", "Try again in a moment."],
  request_timeout: ["The upload stalled", "Try again."],
  internal_error: ["The server failed", "Try again, and tell whoever runs it."],
};
const OTHERWISE = [
  "Not understood",
  "The page reads square tables, lists with one comparison a line, surveys and saved decisions.",
];

const QUOTED = /"[^"]*"/g;
const SENTENCE = /(?:"[^"]*"|[^.]|\.(?! ))+\.?/g;
// An option, a route, a pointer, a field, a setting or a header.
const FOR_PROGRAMS =
  /[a-z]=\w|(?:^|[\s(])\/[a-z]|`|ORTHOPC_|Valid here|Retry-After|Content-Type|\boptions?\b/;

export const sentencesOf = (text) =>
  (text.match(SENTENCE) ?? []).map((sentence) => sentence.trim());
const isPlain = (sentence) => !FOR_PROGRAMS.test(sentence.replace(QUOTED, ""));

export const plain = (text) => sentencesOf(text).filter(isPlain).join(" ");

export const warningsOf = ({ warnings }, ...unwanted) =>
  warnings
    .filter(
      ({ code }) => !["single_judge", "additive_ratio"].includes(code) && !unwanted.includes(code),
    )
    .map(({ detail }) => plain(detail))
    .filter(Boolean);

/** A failure that the page itself found has no code, and is worded already. */
export const titleOf = ({ code, title }) => (code ? (WORDS[code] ?? OTHERWISE)[0] : title);

export const cureOf = ({ code, detail }) => (code ? (WORDS[code] ?? OTHERWISE)[1] : detail);

export const causeOf = (problem) => sentencesOf(plain(problem.detail))[0] ?? titleOf(problem);

/** What is wrong, in up to four lines. The page's cure stands in for one that was left out. */
export function linesOf(problem) {
  const details = [...new Set(problem.errors.map(({ detail }) => detail))].slice(0, 4);
  if (!details.length) details.push(problem.detail);
  const lines = [...new Set(details.map(plain).filter(Boolean))];
  const [cause, cure] = sentencesOf(lines[0] ?? "");
  return cure || cause === details[0] ? lines : [...lines, cureOf(problem)];
}

export const plural = (number, noun) =>
  `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const named = (names, most = 4) =>
  names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");
