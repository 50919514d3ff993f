import { toPlain } from "../base/json.ts";

const SECRET_NAME =
  /secret|passw|passphrase|(?<!tracking.?)token|authorization|(?:api|access|private|write).?key|jwt|cookie|credential|signature/i;
const REDACTED = "[redacted]";
/** A value shorter than this is too likely to be a part of something else. */
const MIN_SECRET_LENGTH = 6;
/** Of one value, so that a payload cannot crowd out the secrets of a job's options. Each costs a search of every text. */
const MAX_SECRETS_PER_VALUE = 100;

/** Takes secrets out of what is stored: the values of members with such names, and those values in any other text. */
export class Redactor {
  /** The longest first, since one may be a part of another. */
  #secrets: string[] = [];

  /** `names` are further members to treat as secret. */
  constructor(readonly names: readonly string[] = []) {}

  /** A copy that JSON can hold. Its secrets are known from then on. */
  value(value: unknown): unknown {
    const [plain, found] = [toPlain(value), new Set<string>()];
    const clean = this.#walk(plain, false, found);
    if (found.size === 0) return clean;
    this.#secrets = [...found.union(new Set(this.#secrets))].sort((a, b) => b.length - a.length);
    return this.#walk(plain, false, found);
  }

  /** A URL also loses its credentials and its query, where keys tend to be. */
  text(text: string): string {
    const clean = this.#secrets.reduce((rest, secret) => rest.replaceAll(secret, REDACTED), text);
    return !clean.includes("://") ? clean : clean
      // An @ after a ? may end a password or be a part of the query, so nothing around it is kept.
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

/** An error that quotes a header's credentials need not quote their scheme. */
function collectSecret(text: string, found: Set<string>): void {
  const secret = text.replace(/^(?:Bearer|Basic) +/i, "");
  if (secret.length >= MIN_SECRET_LENGTH && found.size < MAX_SECRETS_PER_VALUE && !REDACTED.includes(secret)) {
    found.add(secret);
  }
}

/** Whether JSON that was redacted lacks anything. What is too deep to search for secrets is cut. */
export const wasRedacted = (json: string): boolean => json.includes(REDACTED) || json.includes('"[cut]"');
