// Tuples, records and maps. Generated code calls these with the converters of their parts.
import type { Definitions, JsonDefinition, KeyValueType } from "../manifest/types.ts";
import { isObject, type JsonObject, put } from "../base/json.ts";
import type { Converter } from "./emitter.ts";
import type { EncodeState } from "./encode_state.ts";
import { CONTAINER_WORDS } from "./reply_budget.ts";
import { type CodecDirection, leafCodecOf } from "./leaf.ts";
import { nextDepth, prependPath, throwMismatch, throwUnknownField } from "./mismatch.ts";

/** Decoders have no state. */
type State = EncodeState | undefined;
type Part = Converter<State>;
export type ContainerConverter = (value: unknown, depth: number, state: State, parts: readonly Part[]) => unknown;

function convertAt(step: string | number, part: Part, value: unknown, depth: number, state: State): unknown {
  state?.budget.charge(1, CONTAINER_WORDS);
  try {
    return part(value, depth, state);
  } catch (thrown) {
    throw prependPath(thrown, step);
  }
}

/** Parts: those of `head`, those of `tail`, then `rest`. */
export function tupleConverter({ head, tail, rest, required }: JsonDefinition & { kind: "tuple" }): ContainerConverter {
  const min = required + tail.length;
  const max = rest ? Infinity : head.length + tail.length;
  const expected = `an array of ${min === max ? min : rest ? `at least ${min}` : `${min} to ${max}`}`;
  return (value, depth, state, parts) => {
    if (!Array.isArray(value) || value.length < min || value.length > max) throwMismatch(expected, value);
    const inner = nextDepth(depth);
    const tailStart = value.length - tail.length;
    return Array.from(value, (item, i) => {
      const part = i >= tailStart ? parts[head.length + i - tailStart] : i < head.length ? parts[i] : parts.at(-1);
      return convertAt(i, part!, item, inner, state);
    });
  };
}

/** Parses property names as the key type. Undefined if such keys have no string form. */
function keyReader(
  { key }: KeyValueType,
  types: Definitions,
): { expected: string; read(key: string): unknown } | undefined {
  const leaf = leafCodecOf(key, types, "decode");
  if (!leaf || leaf.scalar === "boolean") return undefined;
  const numeric = leaf.scalar === "number" || leaf.scalar === "Int";
  return {
    expected: `a key that is ${leaf.expected}`,
    read: (text) => !numeric ? leaf.fit(text) : String(Number(text)) === text ? leaf.fit(Number(text)) : undefined,
  };
}

/** The type `object`. Parts: `unknown`. */
export const convertAnyObject: ContainerConverter = (value, depth, state, parts) =>
  typeof value === "object" && value !== null
    ? parts[0]!(value, depth, state)
    : throwMismatch("an object or an array", value);

/** Parts: the declared fields as one object, then the value of each entry. */
export function recordConverter(
  record: JsonDefinition & { kind: "record" },
  types: Definitions,
  direction: CodecDirection,
): ContainerConverter {
  const declared = new Set(record.fields.map((field) => field.name));
  const keys = record.entries.map((entry) => keyReader(entry, types)!);
  const expected = keys.map((key) => key.expected).join(" or ");
  const reject: Part = (key) => keys.length > 0 ? throwMismatch(expected, key) : throwUnknownField(key);
  return (value, depth, state, parts) => {
    if (value instanceof Map || value instanceof Set) throwMismatch("a plain object", value);
    const out = parts[0]!(value, depth, state) as JsonObject;
    for (const [key, member] of Object.entries(value as JsonObject)) {
      if (declared.has(key) || member === undefined) continue;
      const at = keys.findLastIndex((reader) => reader.read(key) !== undefined);
      if (at >= 0) state?.budget.charge(key.length + 3);
      if (at >= 0) put(out, key, convertAt(key, parts[at + 1]!, member, depth + 1, state));
      else if (direction === "decode" && member !== null) convertAt(key, reject, key, 0, state);
    }
    return out;
  };
}

/** Parts: the key, then the value. The JSON form is an object if the keys have a string form, else a list of pairs. */
export function mapConverter(entry: KeyValueType, types: Definitions, direction: CodecDirection): ContainerConverter {
  const reader = keyReader(entry, types);
  const pair = tupleConverter({ kind: "tuple", head: [entry.key, entry.value], required: 2, tail: [] });
  const pairs: ContainerConverter = (list, depth, state, parts) =>
    (list as unknown[]).map((item, i) =>
      convertAt(i, (v, d, s) => pair(v, d, s, parts), item, nextDepth(depth), state)
    );

  if (direction === "encode") {
    return (value, depth, state, parts) => {
      if (!(value instanceof Map)) throwMismatch("a Map", value);
      if (!reader) return pairs([...value], depth, state, parts);
      const out: JsonObject = {};
      for (const [key, member] of value) {
        const text = String(parts[0]!(key, depth, state));
        put(out, text, convertAt(text, parts[1]!, member, nextDepth(depth), state));
      }
      return out;
    };
  }
  return (value, depth, state, parts) => {
    if (!reader) {
      if (!Array.isArray(value)) throwMismatch("an array of [key, value] pairs", value);
      return new Map(pairs(value, depth, state, parts) as [unknown, unknown][]);
    }
    if (!isObject(value)) throwMismatch("an object", value);
    return new Map(
      Object.entries(value).map(([text, member]) => [
        reader.read(text) ?? convertAt(text, (key) => throwMismatch(reader.expected, key), text, 0, state),
        convertAt(text, parts[1]!, member, nextDepth(depth), state),
      ]),
    );
  };
}
