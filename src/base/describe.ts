const MAX_QUOTED_LENGTH = 80;

/** Truncates without splitting a surrogate pair. */
function shorten(text: string): string {
  return text.length > MAX_QUOTED_LENGTH
    ? `${text.slice(0, MAX_QUOTED_LENGTH).replace(/[\ud800-\udbff]$/, "")}…`
    : text;
}

/** A name or value in quotes for a message, cut short if it is long. */
export function quote(text: string): string {
  return JSON.stringify(shorten(text));
}

/** What a value is, without its content: for values that the reader may not be allowed to see. */
export function describeKind(value: unknown): string {
  if (value === undefined) return "nothing";
  if (value === null) return "null";
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (typeof value === "number" && !Number.isFinite(value)) return String(value);
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? "an invalid Date" : "a Date";
  if (value instanceof Promise) return "a promise";
  return typeof value === "object" ? "an object" : `a ${typeof value}`;
}

/** What a value is, with the content of a primitive. */
export function describeValue(value: unknown): string {
  if (typeof value === "string") return `the string ${quote(value)}`;
  if (typeof value === "number" || typeof value === "bigint") return `the number ${shorten(String(value))}`;
  return typeof value === "boolean" ? String(value) : describeKind(value);
}

/** Steps into a value as a reader would write them: `rows[3].pickup["a b"]`. */
export function formatPath(path: readonly PropertyKey[]): string {
  return path.map((step, i) => {
    if (typeof step !== "string") return `[${String(step)}]`;
    return /^[A-Za-z_$][\w$]{0,79}$/.test(step) ? (i === 0 ? step : `.${step}`) : `[${quote(step)}]`;
  }).join("");
}

/** The message of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  try {
    const message = (thrown as { message?: unknown } | null)?.message;
    return typeof message === "string" ? message : String(thrown);
  } catch {
    return "a value that cannot be printed";
  }
}
