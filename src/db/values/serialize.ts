import { isDeepStrictEqual } from "node:util";
import { preciseIsoText } from "../../base/precise_date.ts";
import { JSONValue } from "../../library/json_value.ts";
import type { JsonScalars } from "./json_scalars.ts";
import { typeParserFor } from "./parse.ts";
import { sourceTextOf } from "./source_text.ts";
import { type CatalogType, isJsonType, OID } from "./type_catalog.ts";

const INTERVAL_UNITS = ["years", "months", "days", "hours", "minutes", "seconds", "milliseconds"];

/** The types that `pg` reads as objects: the keys of such an object, and its text. */
const OBJECT_TYPES = new Map<number, { keys: readonly string[]; format(value: Record<string, unknown>): string }>([
  [OID.interval, {
    keys: INTERVAL_UNITS,
    format: (value) => INTERVAL_UNITS.map((unit) => `${value[unit] ?? 0} ${unit}`).join(" "),
  }],
  [OID.point, { keys: ["x", "y"], format: ({ x, y }) => `(${formatFloat(x)},${formatFloat(y)})` }],
  [OID.circle, {
    keys: ["x", "y", "radius"],
    format: ({ x, y, radius }) => `<(${formatFloat(x)},${formatFloat(y)}),${formatFloat(radius)}>`,
  }],
]);

/** A parameter that can only be an SQL array with commas: `$1::uuid[]`, `any($1)`. */
const ARRAY_PARAMETER =
  /\$(\d+)::"?(?:text|varchar|uuid|(?:big|small)?int|float|numeric|bool|date|timestamp)\w*"?\[\]|\bany\s*\(\s*\$(\d+)\s*\)/gi;

/**
 * The indexes of the parameters whose text depends on their Postgres type, such as an array, which may be JSON.
 * Asking for the types costs a round trip, so this looks for the cases that need it.
 */
export function ambiguousParameters(text: string, values: readonly unknown[], jsonScalars?: JsonScalars): number[] {
  const isAmbiguous = (value: unknown, isSqlArray = false): boolean => {
    if (typeof value !== "object" || value === null) return Object.is(value, -0) || (jsonScalars?.has(value) ?? false);
    if (value instanceof JSONValue || value instanceof Uint8Array) return false;
    if (sourceTextOf(value) || hasToPostgres(value)) return true;
    if (isList(value)) return !isSqlArray || value.values().some((item) => isAmbiguous(item));
    return OBJECT_TYPES.values().some(({ keys }) => hasOnlyKeys(value, keys));
  };
  const sqlArrays = values.some(isList)
    ? new Set(text.matchAll(ARRAY_PARAMETER).map(([, cast, any]) => Number(cast ?? any) - 1))
    : undefined;
  const indexes: number[] = [];
  values.forEach((value, i) => isAmbiguous(value, sqlArrays?.has(i)) && indexes.push(i));
  return indexes;
}

/** A parameter as Postgres reads it. With no `type`, an array or a `Set` is an SQL array, and an object is JSON. */
export function serializeParameter(value: unknown, type?: CatalogType, jsonScalars?: JsonScalars): string | null {
  const isJson = type !== undefined && isJsonType(type);
  if (value === null || value === undefined) return (isJson ? jsonScalars?.textOf(value) : undefined) ?? null;
  if (typeof value !== "object") {
    if (type?.oid === OID.float4 || type?.oid === OID.float8) return formatFloat(value);
    return (isJson ? jsonScalars?.textOf(value) : undefined) ?? String(value);
  }
  if (value instanceof JSONValue) return JSON.stringify(value.value, jsonReplacer) ?? null;
  const source = sourceTextOf(value);
  if (source && type && (source.type.oid === type.oid || isJson && isJsonType(source.type))) {
    if (isDeepStrictEqual(value, typeParserFor(source.type)(source.text))) return source.text;
  }
  if (value instanceof Date) return formatTimestamp(value);
  if (value instanceof Uint8Array) return `\\x${value.toHex()}`;
  if (isList(value) && !isJson) {
    const element = type?.element;
    // An inner array is a further dimension, unless an element can itself be an array.
    const isNested = !(element && (isJsonType(element) || element.element));
    const items = Array.from(
      value,
      (item) =>
        isNested && Array.isArray(item)
          ? serializeParameter(item, type, jsonScalars)
          : quoteElement(serializeParameter(item, element, jsonScalars)),
    );
    return `{${items.join(type?.delimiter ?? ",")}}`;
  }
  const objectType = type && OBJECT_TYPES.get(type.oid);
  if (objectType && hasOnlyKeys(value, objectType.keys)) return objectType.format(value as Record<string, unknown>);
  if (!isJson && hasToPostgres(value)) return serializeParameter(value.toPostgres(serializeParameter, type));
  const json = JSON.stringify(value, jsonReplacer);
  // A URL, or a Temporal value.
  return json.startsWith('"') ? JSON.parse(json) : json;
}

const isList = (value: unknown): value is unknown[] | Set<unknown> => Array.isArray(value) || value instanceof Set;

/** The convention of `pg` for a class that writes itself. The second argument is our own. */
const hasToPostgres = (value: object): value is { toPostgres(serialize: unknown, type?: CatalogType): unknown } =>
  typeof (value as { toPostgres?: unknown }).toPostgres === "function";

/** An instance of a class, such as `Temporal.Duration`, may have no keys and yet not be empty. */
const hasOnlyKeys = (value: object, keys: readonly string[]): boolean =>
  (value.constructor === Object || value.constructor?.name === "PostgresInterval") &&
  Object.keys(value).every((key) => keys.includes(key));

/** JSON would lose the members of a `Set` or a `Map`, and has no place for a `bigint`. */
function jsonReplacer(_key: string, member: unknown): unknown {
  if (typeof member === "bigint") return String(member);
  return member instanceof Set ? [...member] : member instanceof Map ? Object.fromEntries(member) : member;
}

const formatFloat = (value: unknown): string => Object.is(value, -0) ? "-0" : String(value);

/** Postgres reads no sign before a year, and has no year 0. */
function formatTimestamp(date: Date): string {
  if (Number.isNaN(date.getTime())) throw new RangeError("A parameter of the statement is an invalid Date");
  const year = date.getUTCFullYear();
  const text = (preciseIsoText(date) ?? date.toISOString()).replace(
    /^[+-]?\d+/,
    String(year > 0 ? year : 1 - year).padStart(4, "0"),
  );
  return year > 0 ? text : `${text} BC`;
}

const quoteElement = (text: string | null): string => text === null ? "NULL" : `"${text.replace(/["\\]/g, "\\$&")}"`;
