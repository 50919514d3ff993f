// Conversion of `unknown`, `any` and `JSONValue`.
import { isThenable } from "../base/maybe_promise.ts";
import { type JsonObject, put } from "../base/json.ts";
import type { EncodeState } from "./encode_state.ts";
import { nextDepth, prependPath, throwMismatch } from "./mismatch.ts";
import { CONTAINER_WORDS } from "./reply_budget.ts";

/** Checks the depth, and turns bigints from exact JSON parsing back into numbers. */
export function decodeAny(value: unknown, depth: number): unknown {
  if (typeof value === "bigint") value = Number(value);
  if (typeof value === "number" && !Number.isFinite(value)) throwMismatch("a finite number", value);
  if (value === undefined) throwMismatch("a JSON value", value);
  if (typeof value !== "object" || value === null) return value;
  return Array.isArray(value) ? mapItems(value, depth) : mapMembers(Object.entries(value), depth);
}

/** Like `JSON.stringify`, but converts or rejects what that would silently drop. */
export function encodeAny(value: unknown, depth: number, state: EncodeState): unknown {
  const encoded = toJson(value, depth, state);
  if (typeof encoded !== "object") state.budget.charge(typeof encoded === "string" ? encoded.length + 2 : 1);
  return encoded;
}

function toJson(value: unknown, depth: number, state: EncodeState): unknown {
  if (value === undefined || value === null) return null;
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number") return Number.isFinite(value) ? value : throwMismatch("a finite number", value);
  if (typeof value === "string" || typeof value === "boolean") return value;
  if (typeof value !== "object" || isThenable(value)) throwMismatch("a JSON value", value);
  if (Array.isArray(value)) return mapItems(value, depth, state);
  if (value instanceof Set) return mapItems([...value], depth, state);
  if (value instanceof Uint8Array) return value.toBase64();
  if (value instanceof Date && Number.isNaN(value.getTime())) throwMismatch("a valid Date", value);
  if ("toJSON" in value && typeof value.toJSON === "function") return toJson(value.toJSON(), nextDepth(depth), state);
  if (value instanceof String || value instanceof Number || value instanceof Boolean) {
    return toJson(value.valueOf(), depth, state);
  }
  if (value instanceof Error) return toJson({ ...value, name: value.name, message: value.message }, depth, state);
  if (value instanceof Map && value.keys().some((key) => typeof key === "object")) {
    return mapItems([...value], depth, state);
  }
  const entries: [unknown, unknown][] = value instanceof Map ? [...value] : Object.entries(value);
  return mapMembers(entries.filter(([, member]) => member !== undefined && typeof member !== "function"), depth, state);
}

/** Encodes if there is a `state`, and otherwise decodes. So does `mapMembers`. */
function mapItems(items: readonly unknown[], depth: number, state?: EncodeState): unknown[] {
  depth = nextDepth(depth);
  state?.budget.charge(items.length + 1, items.length + 2 * CONTAINER_WORDS);
  const out: unknown[] = new Array(items.length);
  let at = 0;
  try {
    for (; at < out.length; at++) {
      if (state?.mustPostpone()) return state.postpone(items, out, at, depth, encodeAny);
      out[at] = state ? encodeAny(items[at], depth, state) : decodeAny(items[at], depth);
    }
  } catch (thrown) {
    throw prependPath(thrown, at);
  }
  return out;
}

function mapMembers(entries: readonly [unknown, unknown][], depth: number, state?: EncodeState): JsonObject {
  depth = nextDepth(depth);
  // An object that starts as `{}` has room for four members.
  state?.budget.charge(1, CONTAINER_WORDS + Math.max(4, entries.length));
  const out: JsonObject = {};
  for (const [given, member] of entries) {
    const key = String(given);
    try {
      state?.budget.charge(key.length + 4);
      put(out, key, state ? encodeAny(member, depth, state) : decodeAny(member, depth));
    } catch (thrown) {
      throw prependPath(thrown, key);
    }
  }
  return out;
}
