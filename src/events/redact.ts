import { toPlain } from "../text/json.ts";

const SECRET_NAME =
  /secret|passw|passphrase|(?<!tracking.?)token|authorization|(?:api|access|private|write).?key|jwt|cookie|credential|signature/i;
const REDACTED = "[redacted]";
/** A value shorter than this is too likely to be a part of something else. */
const SHORTEST_SECRET = 6;

/** Takes secrets out of what is stored: the values of members with such names, and those values in any other text. */
export class Redactor {
  readonly #secrets = new Set<string>();

  /** `names` are further members to treat as secret. */
  constructor(readonly names: readonly string[] = []) {}

  value(value: unknown): unknown {
    const found = this.#secrets.size;
    const plain = this.#walk(toPlain(value), false);
    return this.#secrets.size > found ? this.#walk(plain, false) : plain;
  }

  /** A URL loses its password and its query, where keys tend to be. */
  text(text: string): string {
    let clean = !text.includes("://")
      ? text
      : text.replace(/(\w:\/\/)(?:[^\s/@]{1,500}@)?([^\s?#]{0,2000})(\?\S*)?/g, (_, scheme, place, query) =>
        scheme + place + (query ? `?${REDACTED}` : ""));
    for (const secret of this.#secrets) clean = clean.replaceAll(secret, REDACTED);
    return clean;
  }

  #walk(value: unknown, isSecret: boolean): unknown {
    if (value === null || value === undefined || value === REDACTED) return value;
    if (typeof value !== "object") {
      if (isSecret && typeof value === "string" && value.length >= SHORTEST_SECRET && this.#secrets.size < 100) {
        this.#secrets.add(value);
      }
      return isSecret ? REDACTED : typeof value === "string" ? this.text(value) : value;
    }
    if (Array.isArray(value)) return value.map((item) => this.#walk(item, isSecret));
    return Object.fromEntries(
      Object.entries(value).map((
        [key, member],
      ) => [key, this.#walk(member, isSecret || SECRET_NAME.test(key) || this.names.includes(key))]),
    );
  }
}
