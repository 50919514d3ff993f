// Both backends return values as text, which is converted here, so they behave alike.
import pg from "pg";
import { withFraction } from "../../base/precise_date.ts";
import type { TextResult } from "../connection/backend.ts";
import type { JsonScalars } from "./json_scalars.ts";
import { attachSourceText } from "./source_text.ts";
import { type CatalogType, isJsonType, OID, type TypeCatalog } from "./type_catalog.ts";

export type TypeParser = (text: string) => unknown;

const defaultParser = (oid: number): TypeParser => pg.types.getTypeParser(oid, "text");

/** A number with more digits than a double holds, or with trailing zeros. */
const LOSSY_NUMBER = /[\d.]{16}|\.\d*0(?!\d)/;

/** By default `pg` returns int8 as a string, and reads dates and timestamps in the local time zone. */
export function typeParserFor(type: CatalogType, jsonScalars?: JsonScalars): TypeParser {
  if (type.element) {
    const parseElement = typeParserFor(type.element, jsonScalars);
    // In the result, a JSON array looks like a dimension, and JSON's null like SQL's.
    const isAmbiguous = isJsonType(type.element);
    return (text) => {
      const array = parseArray(text, type.delimiter!, parseElement);
      return isAmbiguous || text[0] === "[" ? attachSourceText(array, { type, text }) : array;
    };
  }
  const parse = defaultParser(type.oid === OID.timestamp ? OID.timestamptz : type.oid);
  switch (type.oid) {
    case OID.int8:
      return BigInt;
    case OID.date:
      return String;
    case OID.timestamp:
    case OID.timestamptz:
      return (text) => {
        const date = parse(type.oid === OID.timestamp ? text.replace(/(?<=\d)( BC)?$/, "+00$1") : text);
        const fraction = /\.(\d{4,})/.exec(text)?.[1];
        return fraction && date instanceof Date ? withFraction(date, fraction) : date;
      };
    case OID.interval:
      return (text) => text === "infinity" ? Infinity : text === "-infinity" ? -Infinity : parse(text);
    case OID.json:
    case OID.jsonb:
      return (text) => {
        const value = parse(text);
        if (typeof value !== "object" || value === null) {
          jsonScalars?.add(value, text);
          return value;
        }
        // The json type also keeps white space, escapes and repeated keys.
        return type.oid === OID.jsonb && !LOSSY_NUMBER.test(text) ? value : attachSourceText(value, { type, text });
      };
    default:
      return parse;
  }
}

/** Reads an array as Postgres prints it: optional bounds, then braces, with quotes where an element needs them. */
export function parseArray(text: string, delimiter: string, parseElement: TypeParser): unknown[] {
  let at = text.indexOf("{");
  const readQuoted = (): string => {
    const start = ++at;
    while (text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
    return text.slice(start, at++).replace(/\\(.)/gs, "$1");
  };
  const readItem = (): unknown => {
    if (text[at] === "{") return readDimension();
    if (text[at] === '"') return parseElement(readQuoted());
    const start = at;
    while (text[at] !== delimiter && text[at] !== "}") at++;
    const bare = text.slice(start, at);
    return bare === "NULL" ? null : parseElement(bare);
  };
  const readDimension = (): unknown[] => {
    const items: unknown[] = [];
    if (text[++at] === "}") at++;
    else do items.push(readItem()); while (text[at++] === delimiter);
    return items;
  };
  return readDimension();
}

/** The types that must be looked up before `result` is parsed: the unknown ones whose values look like arrays. */
export function possibleArrayTypes({ fields, rows }: TextResult, catalog: TypeCatalog): number[] {
  return fields.map(({ dataTypeID }) => dataTypeID).filter((oid, i) =>
    !catalog.has(oid) && /^(?:\[[-\d:[\]]+=)?\{/.test(rows.find((row) => row[i] !== null)?.[i] ?? "")
  );
}

export function parseRows({ fields, rows }: TextResult, parsers: readonly TypeParser[]): Record<string, unknown>[] {
  // Copying a template gives every row one shape, and makes a column called `__proto__` an ordinary property.
  const template = Object.fromEntries(fields.map(({ name }) => [name, null]));
  return rows.map((texts) => {
    const row: Record<string, unknown> = { ...template };
    for (let i = 0; i < texts.length; i++) row[fields[i]!.name] = texts[i] === null ? null : parsers[i]!(texts[i]!);
    return row;
  });
}
