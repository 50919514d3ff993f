// Both engines send and receive values as text and convert them here, so that they cannot differ.
import pg from "pg";

type Parser = (text: string) => unknown;

const standard = (oid: number): Parser => pg.types.getTypeParser(oid, "text");
const [INT8, DATE, TIMESTAMP, TIMESTAMPTZ, TEXT_ARRAY] = [20, 1082, 1114, 1184, 1009];

const inUtc: Parser = (text) => standard(TIMESTAMPTZ)(text.replace(/(?<=\d)( BC)?$/, "+00$1"));
const arrayOf = (parse: Parser): Parser => {
  const each = (item: unknown): unknown =>
    Array.isArray(item) ? item.map(each) : item === null ? null : parse(item as string);
  return (text) => each(standard(TEXT_ARRAY)(text));
};

/** `pg` would give an int8 as a string, and read a date or a timestamp in the machine's time zone. */
const PARSERS = new Map<number, Parser>([
  [INT8, BigInt],
  [DATE, String],
  [TIMESTAMP, inUtc],
  [1016, arrayOf(BigInt)],
  [1182, arrayOf(String)],
  [1115, arrayOf(inUtc)],
]);

export function parserOf(oid: number): Parser {
  return PARSERS.get(oid) ?? standard(oid);
}

/** A parameter as Postgres reads it. An array is an SQL array, and any other object is JSON. */
export function toText(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (typeof value !== "object") return String(value);
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Uint8Array) return `\\x${value.toHex()}`;
  if (Array.isArray(value)) {
    return `{${value.map((item) => Array.isArray(item) ? toText(item) : element(toText(item))).join(",")}}`;
  }
  const json = JSON.stringify(value, (_, member) => typeof member === "bigint" ? String(member) : member);
  // A URL, or a Temporal value.
  return json.startsWith('"') ? JSON.parse(json) : json;
}

const element = (text: string | null): string => text === null ? "NULL" : `"${text.replace(/["\\]/g, "\\$&")}"`;
