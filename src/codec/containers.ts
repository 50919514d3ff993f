// Tuples, records and maps. Generated code calls these with the converters of their parts.
import type { Definitions, Entry, JsonDefinition } from "../manifest/types.ts";
import { isObject, type JsonObject, put } from "../text/json.ts";
import type { Converter } from "./emitter.ts";
import { type Direction, leafOf } from "./leaf.ts";
import { deeper, inside, mismatch, stranger } from "./mismatch.ts";

type Part = Converter<unknown>;
export type Container = (value: unknown, depth: number, state: unknown, parts: readonly Part[]) => unknown;

function convertAt(step: string | number, part: Part, value: unknown, depth: number, state: unknown): unknown {
  try {
    return part(value, depth, state);
  } catch (thrown) {
    throw inside(thrown, step);
  }
}

/** Parts: those of `head`, those of `tail`, then `rest`. */
export function tupleOf({ head, tail, rest, required }: JsonDefinition & { kind: "tuple" }): Container {
  const least = required + tail.length;
  const most = rest ? Infinity : head.length + tail.length;
  const expected = `an array of ${least === most ? least : rest ? `at least ${least}` : `${least} to ${most}`}`;
  return (value, depth, state, parts) => {
    if (!Array.isArray(value) || value.length < least || value.length > most) mismatch(expected, value);
    const inner = deeper(depth);
    const tailStart = value.length - tail.length;
    return Array.from(value, (item, i) => {
      const part = i >= tailStart ? parts[head.length + i - tailStart] : i < head.length ? parts[i] : parts.at(-1);
      return convertAt(i, part!, item, inner, state);
    });
  };
}

/** Reads an object's key as a value of the entry's key type. There is no such reader if keys of it are not text. */
function keyReader({ key }: Entry, types: Definitions): { expected: string; read(key: string): unknown } | undefined {
  const leaf = leafOf(key, types, "decode");
  if (!leaf || leaf.scalar === "boolean") return undefined;
  const numeric = leaf.scalar === "number" || leaf.scalar === "Int";
  return {
    expected: `a key that is ${leaf.expected}`,
    read: (text) => !numeric ? leaf.fit(text) : String(Number(text)) === text ? leaf.fit(Number(text)) : undefined,
  };
}

/** The type `object`. Parts: `unknown`. */
export const anyObject: Container = (value, depth, state, parts) =>
  typeof value === "object" && value !== null
    ? parts[0]!(value, depth, state)
    : mismatch("an object or an array", value);

/** Parts: the declared fields as one object, then the value of each entry. */
export function recordOf(
  record: JsonDefinition & { kind: "record" },
  types: Definitions,
  direction: Direction,
): Container {
  const declared = new Set(record.fields.map((field) => field.name));
  const keys = record.entries.map((entry) => keyReader(entry, types)!);
  const expected = keys.map((key) => key.expected).join(" or ");
  const refuse: Part = (key) => keys.length > 0 ? mismatch(expected, key) : stranger(key);
  return (value, depth, state, parts) => {
    if (value instanceof Map || value instanceof Set) mismatch("a plain object", value);
    const out = parts[0]!(value, depth, state) as JsonObject;
    for (const [key, member] of Object.entries(value as JsonObject)) {
      if (declared.has(key) || member === undefined) continue;
      const at = keys.findLastIndex((reader) => reader.read(key) !== undefined);
      if (at >= 0) put(out, key, convertAt(key, parts[at + 1]!, member, depth + 1, state));
      else if (direction === "decode" && member !== null) convertAt(key, refuse, key, 0, state);
    }
    return out;
  };
}

/** Parts: the key, then the value. A Map is an object where its keys can be text, and else an array of pairs. */
export function mapOf(entry: Entry, types: Definitions, direction: Direction): Container {
  const reader = keyReader(entry, types);
  const pair = tupleOf({ kind: "tuple", head: [entry.key, entry.value], required: 2, tail: [] });
  const pairs: Container = (list, depth, state, parts) =>
    (list as unknown[]).map((item, i) => convertAt(i, (v, d, s) => pair(v, d, s, parts), item, deeper(depth), state));

  if (direction === "encode") {
    return (value, depth, state, parts) => {
      if (!(value instanceof Map)) mismatch("a Map", value);
      if (!reader) return pairs([...value], depth, state, parts);
      const out: JsonObject = {};
      for (const [key, member] of value) {
        const text = String(parts[0]!(key, depth, state));
        put(out, text, convertAt(text, parts[1]!, member, deeper(depth), state));
      }
      return out;
    };
  }
  return (value, depth, state, parts) => {
    if (!reader) {
      if (!Array.isArray(value)) mismatch("an array of [key, value] pairs", value);
      return new Map(pairs(value, depth, state, parts) as [unknown, unknown][]);
    }
    if (!isObject(value)) mismatch("an object", value);
    return new Map(
      Object.entries(value).map(([text, member]) => [
        reader.read(text) ?? convertAt(text, (key) => mismatch(reader.expected, key), text, 0, state),
        convertAt(text, parts[1]!, member, deeper(depth), state),
      ]),
    );
  };
}
