/** Stands in for a value that was too large or too deep to keep. */
export const CUT = "[cut]";

const DEFAULT_MAX_BYTES = 8 * 2 ** 20;
const MAX_DEPTH = 32;
const MAX_OBJECTS = 100_000;
/** Binary data up to this size keeps its usual JSON form, which takes several times as many bytes. */
const MAX_BINARY_BYTES = 1024;
/** The least that a value is charged, so that the budget also bounds the number of values. */
const VALUE_BYTES = 8;

/**
 * The nearest JSON value to anything, for storage, logs and error details. It never throws, and its time and memory
 * are proportional to `maxBytes`: whatever does not fit becomes `"[cut]"`.
 */
export function toPlain(value: unknown, maxBytes: number = DEFAULT_MAX_BYTES): unknown {
  let budget = maxBytes;
  let objects = 0;
  const ancestors: object[] = [];

  const convert = (value: unknown): unknown => {
    budget -= VALUE_BYTES;
    if (typeof value === "bigint") value = String(value);
    // An oversized string is not charged, so that its smaller siblings are kept.
    if (typeof value === "string") return value.length > budget ? CUT : (budget -= value.length, value);
    if (typeof value === "function" || typeof value === "symbol") return undefined;
    if (typeof value !== "object" || value === null) return value;
    if (ancestors.includes(value)) return "[circular]";
    if (ancestors.length >= MAX_DEPTH || budget <= 0 || objects++ >= MAX_OBJECTS) return CUT;
    ancestors.push(value);
    try {
      return convertObject(value);
    } catch {
      return "[unreadable]";
    } finally {
      ancestors.pop();
    }
  };

  const convertObject = (value: object): unknown => {
    if ((ArrayBuffer.isView(value) || value instanceof ArrayBuffer) && value.byteLength > MAX_BINARY_BYTES) {
      return `[${value.constructor.name} of ${value.byteLength} bytes]`;
    }
    if (value instanceof Error) return { name: convert(value.name), message: convert(value.message) };
    if (value instanceof String) return convert(String(value));
    if ("toJSON" in value && typeof value.toJSON === "function") return convert(value.toJSON());
    if (Array.isArray(value) || value instanceof Set) {
      const items: unknown[] = [];
      for (const item of value) {
        if (budget <= 0) return items.push(CUT), items;
        items.push(convert(item));
      }
      return items;
    }
    const entries: [string, unknown][] = [];
    for (const key of value instanceof Map ? value.keys() : Object.keys(value)) {
      const name = String(key);
      if (name.length >= budget) {
        entries.push([CUT, CUT]);
        break;
      }
      budget -= name.length;
      entries.push([name, convert(value instanceof Map ? value.get(key) : (value as Record<string, unknown>)[key])]);
    }
    return Object.fromEntries(entries);
  };

  return convert(value);
}
