// Both backends exchange values as text and convert them here, so they behave alike.
import pg from "pg";
import { JSONValue } from "../../library/json_value.ts";
import type { StatementResult } from "./backend.ts";

type Parser = (text: string) => unknown;

const standard = (oid: number): Parser => pg.types.getTypeParser(oid, "text");
const [INT8, DATE, TIMESTAMP, TIMESTAMPTZ, TEXT_ARRAY] = [20, 1082, 1114, 1184, 1009];

const inUtc: Parser = (text) => standard(TIMESTAMPTZ)(text.replace(/(?<=\d)( BC)?$/, "+00$1"));
const arrayOf = (parse: Parser): Parser => {
  const each = (item: unknown): unknown =>
    Array.isArray(item) ? item.map(each) : item === null ? null : parse(item as string);
  return (text) => each(standard(TEXT_ARRAY)(text));
};

/** By default `pg` returns int8 as a string, rounds numeric[], and reads dates in the local time zone. */
const PARSERS = new Map<number, Parser>([
  [INT8, BigInt],
  [DATE, String],
  [TIMESTAMP, inUtc],
  [1016, arrayOf(BigInt)],
  [1231, arrayOf(String)],
  [1182, arrayOf(String)],
  [1115, arrayOf(inUtc)],
]);

export function typeParserFor(oid: number): Parser {
  return PARSERS.get(oid) ?? standard(oid);
}

/** Past `max`, the protocol's parameter count would overflow. */
export function serializeParameters(values: readonly unknown[], max: number): (string | null)[] {
  if (values.length <= max) return values.map(serializeParameter);
  throw new RangeError(
    `The statement has ${values.length} parameters, and this database takes ${max}. Split it into batches`,
  );
}

/** JSON would lose the members of a `Set` or a `Map`, and has no place for a `bigint`. */
const jsonReplacer = (_: string, member: unknown): unknown =>
  typeof member === "bigint"
    ? String(member)
    : member instanceof Set
    ? [...member]
    : member instanceof Map
    ? Object.fromEntries(member)
    : member;

/** A parameter as Postgres reads it. An array or a `Set` is an SQL array, and any other object is JSON. */
export function serializeParameter(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (typeof value !== "object") return String(value);
  if (value instanceof JSONValue) return JSON.stringify(value.value, jsonReplacer) ?? null;
  if (value instanceof Set) return serializeParameter([...value]);
  if (value instanceof Date) return formatTimestamp(value);
  if (value instanceof Uint8Array) return `\\x${value.toHex()}`;
  if (Array.isArray(value)) {
    return `{${
      value.map((item) => Array.isArray(item) ? serializeParameter(item) : quoteElement(serializeParameter(item))).join(
        ",",
      )
    }}`;
  }
  const json = JSON.stringify(value, jsonReplacer);
  // A URL, or a Temporal value.
  return json.startsWith('"') ? JSON.parse(json) : json;
}

/** Postgres reads no sign before a year, and has no year 0. */
function formatTimestamp(date: Date): string {
  if (Number.isNaN(date.getTime())) throw new RangeError("A parameter of the statement is an invalid Date");
  const year = date.getUTCFullYear();
  const text = date.toISOString().replace(/^[+-]?\d+/, String(year > 0 ? year : 1 - year).padStart(4, "0"));
  return year > 0 ? text : `${text} BC`;
}

const quoteElement = (text: string | null): string => text === null ? "NULL" : `"${text.replace(/["\\]/g, "\\$&")}"`;

export const fieldsOf = (fields: readonly { name: string; dataTypeID: number }[] = []): StatementResult["fields"] =>
  fields.map(({ name, dataTypeID }) => ({ name, typeOid: dataTypeID }));
