import { CUT, toPlain } from "../base/to_plain.ts";

const SECRET_NAME =
  /secret|passw|passphrase|(?<!tracking.?)token|authorization|(?:api|access|private|write).?key|jwt|cookie|credential|signature/i;
/** `reset_token` and `password_pin` name the secret itself; `tokens_used` and `password_attempts` count something. */
const NUMERIC_SECRET_NAME =
  /(?:secrets?|passw(?:or)?ds?|passphrase|token|authorization|keys?|jwt|cookie|credentials?|signature|code|pin|otp|number|value|hash|salt|seed)[\W\d_]*$/i;
const TIMESTAMP = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:[\d:.]+(?:Z|[+-][\d:]+)?)?$/;
/** Which kinds of value a name makes secret. Flags and timestamps are secret only under a name that the user listed. */
type Secrecy = number;
const [NOTHING, TEXT, TEXT_AND_NUMBERS, EVERYTHING] = [0, 1, 2, 3];
export const REDACTED = "[redacted]";
/** Shorter values would match unrelated text. */
const MIN_SECRET_LENGTH = 6;
/** Each secret costs a scan of every text. Per value, so a payload cannot crowd out job options. */
const MAX_SECRETS_PER_VALUE = 100;

const EXCERPT_MARGIN = 65_536;
const MAX_SPAN_ERROR_LENGTH = 10_000;

/** Redacts properties with secret names, and occurrences of their values in other text. */
export class Redactor {
  /** Longest first, since one may contain another. */
  #secrets: string[] = [];

  /** `names` are additional secret property names. */
  constructor(readonly names: readonly string[] = []) {}

  /** Returns a redacted JSON copy, and remembers its secrets. */
  value(value: unknown): unknown {
    const [plain, found] = [toPlain(value), new Set<string>()];
    const clean = this.#walk(plain, NOTHING, found);
    if (found.size === 0) return clean;
    this.#secrets = [...found.union(new Set(this.#secrets))].sort((a, b) => b.length - a.length);
    return this.#walk(plain, NOTHING, found);
  }

  /** Redacts and truncates, reading little more than it keeps. The margin covers a secret that straddles the end. */
  excerpt(text: string, length: number): string {
    return this.text(text.slice(0, length + EXCERPT_MARGIN)).slice(0, length);
  }

  /** Also removes the credentials and query of URLs. */
  text(text: string): string {
    const clean = this.#secrets.reduce((rest, secret) => rest.replaceAll(secret, REDACTED), text);
    return !clean.includes("://") ? clean : clean
      // An @ after a ? is ambiguous (password or query), so drop both sides.
      .replace(/:\/\/[^\s/"?]*\?[^\s/"@]*@\S*/g, `://${REDACTED}`)
      .replace(/:\/\/[^\s/"]*@/g, `://${REDACTED}@`)
      .replace(/(:\/\/[^\s?#]*)(\?\S*)?/g, (_, place, query) => query ? `${place}?${REDACTED}` : place);
  }

  /** A copy with only its name, its message and its stack. */
  error({ name, message, stack }: Error): Error {
    const clean = (text: unknown): string => this.excerpt(String(text), MAX_SPAN_ERROR_LENGTH);
    return Object.assign(new Error(clean(message)), { name, stack: stack && clean(stack) });
  }

  #walk(value: unknown, secrecy: Secrecy, found: Set<string>): unknown {
    if (value === null || value === undefined) return value;
    if (typeof value !== "object") {
      if (isSecret(value, secrecy)) return collectSecret(String(value), found), REDACTED;
      return typeof value === "string" ? this.text(value) : value;
    }
    if (Array.isArray(value)) return value.map((item) => this.#walk(item, secrecy, found));
    return Object.fromEntries(
      Object.entries(value).map((
        [key, member],
      ) => [key, this.#walk(member, Math.max(secrecy, this.#secrecyOf(key)), found)]),
    );
  }

  #secrecyOf(name: string): Secrecy {
    if (this.names.includes(name)) return EVERYTHING;
    return !SECRET_NAME.test(name) ? NOTHING : NUMERIC_SECRET_NAME.test(name) ? TEXT_AND_NUMBERS : TEXT;
  }
}

function isSecret(value: unknown, secrecy: Secrecy): boolean {
  if (secrecy === NOTHING || secrecy === EVERYTHING) return secrecy === EVERYTHING;
  if (typeof value === "number") return secrecy === TEXT_AND_NUMBERS;
  return typeof value === "string" && !TIMESTAMP.test(value);
}

/** Strips the auth scheme, since errors may quote the bare credentials. */
function collectSecret(text: string, found: Set<string>): void {
  const secret = text.replace(/^(?:Bearer|Basic) +/i, "");
  if (secret.length >= MIN_SECRET_LENGTH && found.size < MAX_SECRETS_PER_VALUE && !REDACTED.includes(secret)) {
    found.add(secret);
  }
}

/** Whether redaction removed or truncated anything. */
export const wasRedacted = (json: string): boolean => json.includes(REDACTED) || json.includes(`"${CUT}"`);
