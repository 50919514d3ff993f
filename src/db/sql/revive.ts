// Converts Postgres's JSON to declared types. Invalid values are left for the encoder to report.
import { compileDecoders } from "../../codec/decoder.ts";
import { leafCodecOf } from "../../codec/leaf.ts";
import type { Definitions, Field, Type } from "../../manifest/types.ts";
import { isObjectDefinition } from "../../manifest/walk.ts";
import { type ScalarId, SCALARS } from "../../manifest/scalars.ts";
import { isObject } from "../../base/json.ts";

/** May mutate its argument. */
export type Reviver = (json: unknown) => unknown;

const asNumber: Reviver = (json) =>
  typeof json === "bigint" || (typeof json === "string" && /^-?\d/.test(json)) ? Number(json) : json;
const fromHex = (id: ScalarId): Reviver => (json) =>
  SCALARS[id].decode(
    typeof json === "string" && json.startsWith("\\x") ? Uint8Array.fromHex(json.slice(2)).toBase64() : json,
  ) ?? json;

const SPECIAL: Partial<Record<ScalarId, Reviver | undefined>> = {
  number: asNumber,
  Int: asNumber,
  boolean: undefined,
  string: undefined,
  UUID: undefined,
  IsoDate: undefined,
  Uint8Array: fromHex("Uint8Array"),
  Buffer: fromHex("Buffer"),
};

const NAMED = new WeakMap<Definitions, Map<string, Reviver>>();

/** Returns `undefined` if no conversion is needed. */
export function reviverOf(type: Type, types: Definitions): Reviver | undefined {
  const scalar = leafCodecOf(type, types, "decode")?.scalar;
  if (scalar) return scalar in SPECIAL ? SPECIAL[scalar] : (json) => SCALARS[scalar].decode(json) ?? json;
  if (type.kind === "nullable" || type.kind === "promise") return reviverOf(type.of, types);
  if (type.kind === "array") {
    const each = reviverOf(type.of, types) ?? ((item) => item);
    return (json) => !Array.isArray(json) ? json : type.set ? new Set(json.map(each)) : json.map(each);
  }
  if (type.kind !== "named") return undefined;
  const known = NAMED.get(types) ?? NAMED.set(types, new Map()).get(types)!;
  if (!known.has(type.name)) {
    const definition = types[type.name]!;
    let revive: Reviver | undefined;
    known.set(
      type.name,
      (json) =>
        (revive ??= isObjectDefinition(definition)
          ? fieldsReviver(definition.fields, types)
          : jsonReviver(type, types))(json),
    );
  }
  return known.get(type.name);
}

function fieldsReviver(fields: readonly Field[], types: Definitions): Reviver {
  const changes = fields.flatMap(({ name, type, computed }) => {
    const revive = computed ? undefined : reviverOf(type, types);
    return revive ? [{ name, revive }] : [];
  });
  return (json) => {
    if (!isObject(json)) return json;
    for (const { name, revive } of changes) {
      if (Object.hasOwn(json, name) && json[name] !== null) json[name] = revive(json[name]);
    }
    return json;
  };
}

function jsonReviver(type: Type, types: Definitions): Reviver {
  const [decode] = compileDecoders([type], types);
  return (json) => {
    try {
      return decode!(json, 0);
    } catch {
      return json;
    }
  };
}
