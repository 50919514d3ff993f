// The text operators. Each is linear in the length of the text.
import { RE2JS } from "re2js";
import { UnprocessableContent } from "../../library/errors.ts";
import type { TextOperator } from "../operators.ts";
import { messageOf, quote } from "../../base/describe.ts";

export const MAX_PATTERN_LENGTH = 1000;
/** re2js caches up to 8 MiB of states for each expression. */
const MAX_REGEXES = 100;
/** Counted repeats are expanded, so 1,000 characters can compile to over 100,000 steps. */
const MAX_REGEX_PROGRAM_SIZE = 20_000;

/** Lowercases each character independently of its context and the locale. */
export function foldCase(text: string): string {
  // The only characters whose lower case is longer or depends on context.
  return /[İΣ]/.test(text) ? text.replaceAll("İ", "i").replaceAll("Σ", "σ").toLowerCase() : text.toLowerCase();
}

/** In a `LIKE` pattern, `%` is any text, `_` any character, and a backslash escapes. */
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

/** Compiles each regular expression of a request once. */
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
        `With repeats expanded, the _regex patterns have more steps than the limit of ${MAX_REGEX_PROGRAM_SIZE}`,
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
    // Remove our flag from the pattern that the library quotes.
    const cause = messageOf(error).replace(`\`(?s)${pattern}`, () => `\`${pattern}`);
    throw new UnprocessableContent(`The pattern ${quote(pattern)} is not a regular expression in RE2 syntax: ${cause}`);
  }
}

const widthOf = (point: number): number => point > 0xffff ? 2 : 1;
const [PERCENT, UNDERSCORE, BACKSLASH] = [0x25, 0x5f, 0x5c];

/** Needs no compiled state, and backtracks only to the latest `%`. */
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
