// A top-level JSON scalar is read as a primitive, which cannot remember its source. As a parameter, `null` also means
// SQL's NULL and a string also means JSON text, so a request keeps the scalars that it has read, to notice the conflict.
import { InternalServerError } from "../../library/errors.ts";
import { normalizeDecimal } from "../../manifest/decimal.ts";

/** Several different numbers were read as one double. */
const CONFLICT: unique symbol = Symbol("conflict");

function isJsonText(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

function refuse(found: string, remedy: string): never {
  throw new InternalServerError(
    `A json parameter is ambiguous, because this request has read ${found} from the database. ${remedy}`,
  );
}

/** The top-level JSON scalars that one request has read. */
export class JsonScalars {
  readonly #texts = new Map<unknown, string | typeof CONFLICT>();

  add(value: unknown, text: string): void {
    const known = typeof value === "number" ? this.#texts.get(value) : undefined;
    const differs = known === CONFLICT ||
      known !== undefined && known !== text && normalizeDecimal(known.trim()) !== normalizeDecimal(text.trim());
    this.#texts.set(value, differs ? CONFLICT : text);
  }

  /** Whether it matters for this primitive that its parameter is JSON. */
  has(value: unknown): boolean {
    const text = this.#texts.get(value);
    return text !== undefined && (value === null || text !== String(value));
  }

  /** The text that `value` was read from, if any. Throws if `value` could as well mean something else. */
  textOf(value: unknown): string | undefined {
    const text = this.#texts.get(value);
    if (text === undefined) return undefined;
    if (value === null) {
      refuse("JSON's null", "Write new JSONValue(null) for JSON's null, or sql`null` for SQL's NULL");
    }
    if (text === CONFLICT) refuse("several numbers that round to it", "Select the column as text, and write that");
    if (typeof value === "string" && isJsonText(value)) {
      refuse(
        "the same text as a JSON string",
        "Write new JSONValue(text) for the string, or new JSONValue(JSON.parse(text)) for the value that it spells",
      );
    }
    return text;
  }
}
