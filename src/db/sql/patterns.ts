// Translates text operators to LIKE patterns and POSIX regular expressions with the in-memory semantics.
import type { TextOperator } from "../../collections/operators.ts";
import { foldCase, type LikePart, MAX_PATTERN_LENGTH, parseLike } from "../../collections/memory/patterns.ts";
import { notInSql } from "./fragment.ts";

const plain = (text: string): LikePart[] => Array.from(text, (plain) => ({ plain }));

const asLike = (parts: readonly LikePart[]): string =>
  parts.map((part) => typeof part === "string" ? part : part.plain.replace(/[\\%_]/, "\\$&")).join("");

/** The highest code point that has case. */
const LAST_CASED = 0x1e943;
let others: Map<string, string> | undefined;

function casesOf(character: string): string {
  if (!others) {
    others = new Map();
    for (let point = 0x41; point <= LAST_CASED; point++) {
      const upper = String.fromCodePoint(point);
      const lower = /\p{Changes_When_Lowercased}/u.test(upper) ? foldCase(upper) : upper;
      if (lower !== upper) others.set(lower, (others.get(lower) ?? lower) + upper);
    }
  }
  const cases = others.get(foldCase(character));
  return cases ? `[${cases}]` : character.replace(/[$()*+.?[\\\]^{|}]/, "\\$&");
}

/** ILIKE depends on the server's locale, so list each letter's cases instead. */
function toCaseInsensitiveRegex(parts: readonly LikePart[]): string {
  // Postgres rejects very long expressions, and is slow to compile repeated `.*`.
  if (parts.length > MAX_PATTERN_LENGTH) notInSql();
  const source = parts.filter((part, i) => part !== "%" || parts[i - 1] !== "%").map((part) =>
    part === "%" ? ".*" : part === "_" ? "." : casesOf(part.plain)
  ).join("");
  return `^${source}$`.replace(/^\^\.\*|(?<!\\)\.\*\$$/g, "");
}

const CLASSES: Record<string, string> = {
  "\\d": "[0-9]",
  "\\w": "[0-9A-Za-z_]",
  "\\D": "[^0-9]",
  "\\W": "[^0-9A-Za-z_]",
};

const IN_CLASS = String.raw`[^-\\[\]^]`;
const ATOM = [
  String.raw`[^$()*+?[\\\]^{|}]`, // A plain character, or a dot.
  String.raw`\\[^\p{L}\p{N}\P{ASCII}]`, // Escaped punctuation.
  String.raw`\\[dwDW]`,
  String.raw`\[\^?(?:${IN_CLASS}|${IN_CLASS}-${IN_CLASS})+\]`,
].join("|");
/** RE2 reads a count with a leading zero as plain text. */
const COUNT = String.raw`(?:0|[1-9]\d?)`;
const TOKEN = String.raw`(${ATOM})([*+?]|\{${COUNT}(?:,${COUNT}?)?\})?|\((?:\?:)?|\)[*+?]?|[$^|]`;

/** Postgres expands repeats, and can take seconds to compile the result. */
const MAX_ATOMS = 100;

/** Accepts only syntax that RE2 and Postgres interpret alike. */
function toPortableRegex(pattern: string): string {
  const token = new RegExp(TOKEN, "uy");
  let [translated, atoms] = ["", 0];
  while (token.lastIndex < pattern.length) {
    const [whole, atom = "", repeat = ""] = token.exec(pattern) ?? notInSql();
    translated += Object.hasOwn(CLASSES, atom) ? CLASSES[atom] + repeat : whole;
    atoms += Math.max(1, ...repeat.match(/\d+/g)?.map(Number) ?? []);
  }
  return atoms > MAX_ATOMS ? notInSql() : translated;
}

export const SQL_TEXT_OPERATORS: Record<
  TextOperator,
  { readonly sql: "like" | "~"; readonly pattern: (text: string) => string }
> = {
  _contains: { sql: "like", pattern: (text) => asLike(["%", ...plain(text), "%"]) },
  _starts_with: { sql: "like", pattern: (text) => asLike([...plain(text), "%"]) },
  _ends_with: { sql: "like", pattern: (text) => asLike(["%", ...plain(text)]) },
  _like: { sql: "like", pattern: (text) => asLike(parseLike(text)) },
  _icontains: { sql: "~", pattern: (text) => toCaseInsensitiveRegex(["%", ...plain(text), "%"]) },
  _istarts_with: { sql: "~", pattern: (text) => toCaseInsensitiveRegex([...plain(text), "%"]) },
  _iends_with: { sql: "~", pattern: (text) => toCaseInsensitiveRegex(["%", ...plain(text)]) },
  _ilike: { sql: "~", pattern: (text) => toCaseInsensitiveRegex(parseLike(text)) },
  _regex: { sql: "~", pattern: toPortableRegex },
};
