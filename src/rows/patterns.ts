// The text operators. Each takes time in proportion to the text, whatever the pattern.
import { RE2JS } from "re2js";
import { UnprocessableContent } from "../library/errors.ts";
import type { TextOperator } from "../ndc/operators.ts";
import { messageOf, quote } from "../text/describe.ts";

export const MAX_PATTERN_LENGTH = 1000;

/** Lower case, one character at a time, so that no character's neighbours or the machine's locale matter. */
export function fold(text: string): string {
  // The only two characters whose lower case is longer than they are, or depends on what follows.
  return /[İΣ]/.test(text) ? text.replaceAll("İ", "i").replaceAll("Σ", "σ").toLowerCase() : text.toLowerCase();
}

/** A `LIKE` pattern: `%` is any text, `_` any character, and a backslash makes the next character plain. */
export type LikePart = { readonly plain: string } | "%" | "_";

export function parseLike(pattern: string): LikePart[] {
  return Array.from(pattern.matchAll(/\\(.)|./gsu), ([whole, escaped]): LikePart => {
    if (whole === "\\") {
      throw new UnprocessableContent(`The pattern ${quote(pattern)} ends in a backslash that escapes nothing`);
    }
    return whole === "%" || whole === "_" ? whole : { plain: escaped ?? whole };
  });
}

function compile(source: string, pattern: string): RE2JS {
  if (pattern.length > MAX_PATTERN_LENGTH) {
    throw new UnprocessableContent(`A pattern is longer than the limit of ${MAX_PATTERN_LENGTH} characters`);
  }
  try {
    return RE2JS.compile(source, RE2JS.DOTALL);
  } catch (error) {
    throw new UnprocessableContent(
      `The pattern ${quote(pattern)} is not a regular expression in RE2 syntax: ${messageOf(error)}`,
    );
  }
}

type Matcher = (pattern: string) => (text: string) => boolean;

const contains: Matcher = (part) => (text) => text.includes(part);
const startsWith: Matcher = (part) => (text) => text.startsWith(part);
const endsWith: Matcher = (part) => (text) => text.endsWith(part);
const like: Matcher = (pattern) => {
  const source = parseLike(pattern).map((part) => part === "%" ? ".*" : part === "_" ? "." : RE2JS.quote(part.plain))
    .join("");
  const expression = compile(source, pattern);
  return (text) => expression.testExact(text);
};
const anyCase = (matcher: Matcher): Matcher => (pattern) => {
  const test = matcher(fold(pattern));
  return (text) => test(fold(text));
};

export const MATCHERS: Record<TextOperator, Matcher> = {
  _contains: contains,
  _icontains: anyCase(contains),
  _starts_with: startsWith,
  _istarts_with: anyCase(startsWith),
  _ends_with: endsWith,
  _iends_with: anyCase(endsWith),
  _like: like,
  _ilike: anyCase(like),
  _regex: (pattern) => {
    const expression = compile(pattern, pattern);
    return (text) => expression.test(text);
  },
};
