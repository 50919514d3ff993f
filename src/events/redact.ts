import { toPlain } from "../base/json.ts";

const SECRET_NAME =
  /secret|passw|passphrase|(?<!tracking.?)token|authorization|(?:api|access|private|write).?key|jwt|cookie|credential|signature/i;
const REDACTED = "[redacted]";
/** Shorter values would match unrelated text. */
const MIN_SECRET_LENGTH = 6;
/** Each secret costs a scan of every text. Per value, so a payload cannot crowd out job options. */
const MAX_SECRETS_PER_VALUE = 100;

/** Redacts properties with secret names, and occurrences of their values in other text. */
export class Redactor {
  /** Longest first, since one may contain another. */
  #secrets: string[] = [];

  /** `names` are additional secret property names. */
  constructor(readonly names: readonly string[] = []) {}

  /** Returns a redacted JSON copy, and remembers its secrets. */
  value(value: unknown): unknown {
    const [plain, found] = [toPlain(value), new Set<string>()];
    const clean = this.#walk(plain, false, found);
    if (found.size === 0) return clean;
    this.#secrets = [...found.union(new Set(this.#secrets))].sort((a, b) => b.length - a.length);
    return this.#walk(plain, false, found);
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
    return Object.assign(new Error(this.text(String(message))), { name, stack: stack && this.text(String(stack)) });
  }

  #walk(value: unknown, isSecret: boolean, found: Set<string>): unknown {
    if (value === null || value === undefined) return value;
    if (typeof value !== "object") {
      if (isSecret) return collectSecret(String(value), found), REDACTED;
      return typeof value === "string" ? this.text(value) : value;
    }
    if (Array.isArray(value)) return value.map((item) => this.#walk(item, isSecret, found));
    const names = (key: string): boolean => isSecret || SECRET_NAME.test(key) || this.names.includes(key);
    return Object.fromEntries(
      Object.entries(value).map(([key, member]) => [key, this.#walk(member, names(key), found)]),
    );
  }
}

/** Strips the auth scheme, since errors may quote the bare credentials. */
function collectSecret(text: string, found: Set<string>): void {
  const secret = text.replace(/^(?:Bearer|Basic) +/i, "");
  if (secret.length >= MIN_SECRET_LENGTH && found.size < MAX_SECRETS_PER_VALUE && !REDACTED.includes(secret)) {
    found.add(secret);
  }
}

/** Whether redaction removed or truncated anything. */
export const wasRedacted = (json: string): boolean => json.includes(REDACTED) || json.includes('"[cut]"');
