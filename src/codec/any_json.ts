import { isThenable } from "../base/maybe_promise.ts";
import { type JsonObject, put } from "../base/json.ts";
import { nextDepth, prependPath, throwMismatch } from "./mismatch.ts";

/** Checks the depth, and turns bigints from exact JSON parsing back into numbers. */
export function decodeAny(value: unknown, depth: number): unknown {
  if (typeof value === "bigint") value = Number(value);
  if (typeof value === "number" && !Number.isFinite(value)) throwMismatch("a finite number", value);
  if (value === undefined) throwMismatch("a JSON value", value);
  if (typeof value !== "object" || value === null) return value;
  return Array.isArray(value) ? mapItems(value, depth, decodeAny) : mapMembers(Object.entries(value), depth, decodeAny);
}

/** Like `JSON.stringify`, but converts or rejects what that would silently drop. */
export function encodeAny(value: unknown, depth: number): unknown {
  if (value === undefined || value === null) return null;
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number") return Number.isFinite(value) ? value : throwMismatch("a finite number", value);
  if (typeof value === "string" || typeof value === "boolean") return value;
  if (typeof value !== "object" || isThenable(value)) throwMismatch("a JSON value", value);
  if (Array.isArray(value) || value instanceof Set) return mapItems([...value], depth, encodeAny);
  if (value instanceof Uint8Array) return value.toBase64();
  if (value instanceof Date && Number.isNaN(value.getTime())) throwMismatch("a valid Date", value);
  if ("toJSON" in value && typeof value.toJSON === "function") return encodeAny(value.toJSON(), nextDepth(depth));
  if (value instanceof String || value instanceof Number || value instanceof Boolean) {
    return encodeAny(value.valueOf(), depth);
  }
  if (value instanceof Error) return encodeAny({ ...value, name: value.name, message: value.message }, depth);
  if (value instanceof Map && value.keys().some((key) => typeof key === "object")) return encodeAny([...value], depth);
  const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
  return mapMembers(
    entries.filter(([, member]) => member !== undefined && typeof member !== "function"),
    depth,
    encodeAny,
  );
}

type Convert = (value: unknown, depth: number) => unknown;

function mapItems(items: readonly unknown[], depth: number, convert: Convert): unknown[] {
  depth = nextDepth(depth);
  const out: unknown[] = [];
  try {
    for (const item of items) out.push(convert(item, depth));
  } catch (thrown) {
    throw prependPath(thrown, out.length);
  }
  return out;
}

function mapMembers(entries: readonly [unknown, unknown][], depth: number, convert: Convert): JsonObject {
  depth = nextDepth(depth);
  const out: JsonObject = {};
  for (const [key, member] of entries) {
    try {
      put(out, String(key), convert(member, depth));
    } catch (thrown) {
      throw prependPath(thrown, String(key));
    }
  }
  return out;
}
