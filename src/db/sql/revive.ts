// Converts Postgres's JSON to declared types. Invalid values are left for the encoder to report.
import { coerceResult } from "../../codec/coerce.ts";
import { compileDecoders } from "../../codec/decoder.ts";
import { leafCodecOf } from "../../codec/leaf.ts";
import { parseDecimal } from "../../manifest/decimal.ts";
import type { Definitions, Field, Type } from "../../manifest/types.ts";
import { isObjectDefinition, reachesType, unwrapType } from "../../manifest/walk.ts";
import { type ScalarId, SCALARS } from "../../manifest/scalars.ts";
import { isObject, type JsonObject } from "../../base/json.ts";

/** May mutate `json`. `digits` is a copy of it whose numbers are their source text. */
export type Reviver = (json: unknown, digits?: unknown) => unknown;

/** No text this short has more digits than a number holds. */
const SHORT_NUMBER = /^-?\d[\d.]{0,14}$/;

/** As in an executed query, a value that a number would round stays as it is. */
function asNumber(json: unknown): unknown {
  if (typeof json === "string") {
    return SHORT_NUMBER.test(json) ? Number(json) : coerceResult("number", parseDecimal(json)) ?? json;
  }
  return typeof json === "bigint" ? coerceResult("number", json) ?? json : json;
}

const fromHex = (id: ScalarId): Reviver => (json) =>
  SCALARS[id].decode(
    typeof json === "string" && json.startsWith("\\x") ? Uint8Array.fromHex(json.slice(2)).toBase64() : json,
  ) ?? json;

const SPECIAL: Partial<Record<ScalarId, Reviver | undefined>> = {
  number: asNumber,
  Int: asNumber,
  Decimal: (json, digits) => typeof json === "string" ? json : SCALARS.Decimal.decode(digits) ?? json,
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
    return (json, digits) => {
      if (!Array.isArray(json)) return json;
      const items = json.map((item, i) => item === null ? null : each(item, (digits as unknown[] | undefined)?.[i]));
      return type.set ? new Set(items) : items;
    };
  }
  if (type.kind !== "named") return undefined;
  const known = NAMED.get(types) ?? NAMED.set(types, new Map()).get(types)!;
  if (!known.has(type.name)) {
    const definition = types[type.name]!;
    let revive: Reviver | undefined;
    known.set(
      type.name,
      (json, digits) =>
        (revive ??= isObjectDefinition(definition)
          ? fieldsReviver(definition.fields, types)
          : jsonReviver(type, types))(json, digits),
    );
  }
  return known.get(type.name);
}

const NESTED_DECIMALS = new WeakMap<readonly Field[], ReadonlySet<string>>();

/** The fields with a `Decimal` inside them, which JSON may hold as a number. */
export function fieldsWithNestedDecimals(
  { fields }: { readonly fields: readonly Field[] },
  types: Definitions,
): ReadonlySet<string> {
  const isDecimal = (type: Type): boolean => leafCodecOf(type, types, "decode")?.scalar === "Decimal";
  const isNested = ({ type }: Field): boolean => !isDecimal(unwrapType(type)) && reachesType([type], types, isDecimal);
  return NESTED_DECIMALS.get(fields) ??
    NESTED_DECIMALS.set(fields, new Set(fields.filter(isNested).map(({ name }) => name))).get(fields)!;
}

function fieldsReviver(fields: readonly Field[], types: Definitions): Reviver {
  const changes = fields.flatMap(({ name, type, computed }) => {
    const revive = computed ? undefined : reviverOf(type, types);
    return revive ? [{ name, revive }] : [];
  });
  return (json, digits) => {
    if (!isObject(json)) return json;
    for (const { name, revive } of changes) {
      if (Object.hasOwn(json, name) && json[name] !== null) {
        json[name] = revive(json[name], (digits as JsonObject | undefined)?.[name]);
      }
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
