/** A JSON object whose members have not been checked. */
export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A member of the object itself, never one such as `constructor` that every object inherits. */
export function own<T>(object: Readonly<Record<string, T>>, key: string): T | undefined {
  return Object.hasOwn(object, key) ? object[key] : undefined;
}

/** Assigns a member, also when it is called `__proto__`. */
export function put(object: JsonObject, key: string, value: unknown): void {
  if (key !== "__proto__") object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

/** JSON that a strict parser takes. `JSON.stringify` escapes a lone surrogate, and the engine refuses that escape. */
export function stringify(value: unknown): string {
  const text = JSON.stringify(value);
  if (!text.includes("\\ud")) return text;
  return text.replace(/\\(?:\\|ud[89a-f]..)/g, (escape) => escape.length === 2 ? escape : "\ufffd");
}

/** Like `JSON.parse`, but an integer that a double cannot hold becomes a `bigint`. */
export function parseExact(text: string): unknown {
  return JSON.parse(text, (_key, value: unknown, context?: { source?: string }) => {
    const lossy = typeof value === "number" && !Number.isSafeInteger(value);
    return lossy && /^-?\d{16,10000}$/.test(context?.source ?? "") ? BigInt(context!.source!) : value;
  });
}

/** Whether JSON text may have an integer that only `parseExact` keeps whole. */
export const mayLoseDigits = (text: string): boolean => /[:,[]\s*-?\d{16}/.test(text);
