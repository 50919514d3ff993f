// The text operators. Each takes time in proportion to the text, whatever the pattern.
import { RE2JS } from "re2js";
import { UnprocessableContent } from "../../library/errors.ts";
import type { TextOperator } from "../operators.ts";
import { messageOf, quote } from "../../base/describe.ts";

export const MAX_PATTERN_LENGTH = 1000;
/** re2js keeps up to 8 MiB of states for each expression, and a request holds all of its own until it ends. */
const MAX_REGEXES = 100;
/** Counts are written out, so a pattern of 1,000 characters can compile to over 100,000 steps. */
const MAX_REGEX_PROGRAM_SIZE = 20_000;

/** Lower case, one character at a time, so that no character's neighbours or the machine's locale matter. */
export function foldCase(text: string): string {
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

function checkLength(pattern: string): void {
  if (pattern.length <= MAX_PATTERN_LENGTH) return;
  throw new UnprocessableContent(`A pattern is longer than the limit of ${MAX_PATTERN_LENGTH} characters`);
}

/** The regular expressions of one request. Each is compiled once, however many variable sets or columns it is for. */
export class RegexCache {
  readonly #compiled = new Map<string, RE2JS>();
  #size = 0;

  get(pattern: string): RE2JS {
    const known = this.#compiled.get(pattern);
    if (known) return known;
    if (this.#compiled.size >= MAX_REGEXES) {
      throw new UnprocessableContent(
        `The request has more different _regex patterns than the limit of ${MAX_REGEXES}`,
      );
    }
    const expression = compile(pattern);
    if ((this.#size += expression.programSize()) > MAX_REGEX_PROGRAM_SIZE) {
      throw new UnprocessableContent(
        `With their counts written out, the _regex patterns have more steps than the limit of ${MAX_REGEX_PROGRAM_SIZE}`,
      );
    }
    this.#compiled.set(pattern, expression);
    return expression;
  }
}

function compile(pattern: string): RE2JS {
  checkLength(pattern);
  try {
    return RE2JS.compile(pattern, RE2JS.DOTALL);
  } catch (error) {
    // The library quotes the pattern with our flag in front, which the caller did not write.
    const cause = messageOf(error).replace(`\`(?s)${pattern}`, () => `\`${pattern}`);
    throw new UnprocessableContent(`The pattern ${quote(pattern)} is not a regular expression in RE2 syntax: ${cause}`);
  }
}

const widthOf = (point: number): number => point > 0xffff ? 2 : 1;
const [PERCENT, UNDERSCORE, BACKSLASH] = [0x25, 0x5f, 0x5c];

/** It compiles nothing, so a pattern for each variable set costs no memory. Only the latest `%` is ever tried again. */
function matchesLike(text: string, pattern: string): boolean {
  let [at, step, retryAt, retryStep] = [0, 0, 0, -1];
  while (at < text.length) {
    const part = pattern.codePointAt(step);
    if (part === PERCENT) {
      retryStep = ++step;
      retryAt = at;
      if (step === pattern.length) return true;
      continue;
    }
    const found = text.codePointAt(at)!;
    const escape = part === BACKSLASH ? 1 : 0;
    if (part === UNDERSCORE || found === pattern.codePointAt(step + escape)) {
      step += part === UNDERSCORE ? 1 : escape + widthOf(found);
      at += widthOf(found);
    } else if (retryStep < 0) return false;
    else {
      at = retryAt += widthOf(text.codePointAt(retryAt)!);
      step = retryStep;
    }
  }
  while (pattern.codePointAt(step) === PERCENT) step++;
  return step === pattern.length;
}

type Matcher = (pattern: string, expressions: RegexCache) => (text: string) => boolean;

const contains: Matcher = (part) => (text) => text.includes(part);
const startsWith: Matcher = (part) => (text) => text.startsWith(part);
const endsWith: Matcher = (part) => (text) => text.endsWith(part);
const like: Matcher = (pattern) => {
  checkLength(pattern);
  if (pattern.endsWith("\\")) parseLike(pattern);
  return (text) => matchesLike(text, pattern);
};
const ignoreCase = (matcher: Matcher): Matcher => (pattern, expressions) => {
  const test = matcher(foldCase(pattern), expressions);
  return (text) => test(foldCase(text));
};

export const TEXT_MATCHERS: Record<TextOperator, Matcher> = {
  _contains: contains,
  _icontains: ignoreCase(contains),
  _starts_with: startsWith,
  _istarts_with: ignoreCase(startsWith),
  _ends_with: endsWith,
  _iends_with: ignoreCase(endsWith),
  _like: like,
  _ilike: ignoreCase(like),
  _regex: (pattern, expressions) => {
    const expression = expressions.get(pattern);
    return (text) => expression.test(text);
  },
};
