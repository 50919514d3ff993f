// Reads a Drizzle select, without importing Drizzle.
import { EmbeddedQuery, sql } from "./fragment.ts";
import type { SelectQuery } from "./select_query.ts";

/** Members of Drizzle that are not public API; test/collections/orms_test.ts checks them. */
export interface DrizzleSelect {
  readonly joinsNotNullableMap?: Record<string, boolean>;
  readonly config?: { readonly fields?: Record<string, DrizzleField>; readonly orderBy?: readonly unknown[] };
  toSQL(): { sql: string; params: unknown[] };
}

/** A column, an SQL expression, or an aliased one. Anything else is a nested selection. */
interface DrizzleField extends DrizzleDecoder {
  readonly table?: Record<symbol, string>;
  readonly decoder?: DrizzleDecoder;
  readonly sql?: { readonly decoder?: DrizzleDecoder };
}

interface DrizzleDecoder {
  readonly columnType?: string;
  readonly baseColumn?: DrizzleDecoder;
  readonly mapFrom?: unknown;
  readonly mapFromDriverValue?: unknown;
}

const PARSED_COLUMNS = /^Pg(?:Point|Line|Geometry|Vector|HalfVector)/;

const TABLE_NAME = Symbol.for("drizzle:Name");
const MAX_IDENTIFIER_BYTES = 63;

const isColumn = (field: DrizzleField): boolean => typeof field.columnType === "string";
const expressionOf = (field: DrizzleField): DrizzleField | undefined =>
  [field, field.sql].find((each) => typeof each?.decoder?.mapFromDriverValue === "function");

const isPlainColumn = ({ columnType, mapFrom, baseColumn }: DrizzleDecoder): boolean =>
  !mapFrom && !PARSED_COLUMNS.test(columnType!) && (!baseColumn || isPlainColumn(baseColumn));

/** Whether Drizzle would give the value that we read from the column anyway. */
function isPlain(field: DrizzleField): boolean {
  if (isColumn(field)) return isPlainColumn(field);
  const expression = expressionOf(field);
  if (!expression) return false;
  const decoder = expression.decoder!;
  if (isColumn(decoder)) return isPlainColumn(decoder);
  // An expression without `mapWith` has the same decoder as a new, empty one.
  const { decoder: identity } = new (expression.constructor as new (chunks: []) => DrizzleField)([]);
  return [identity!.mapFromDriverValue, Number, String, BigInt].includes(decoder.mapFromDriverValue);
}

/** Whether it has `mode: "number"` or `mapWith(Number)`. */
function isRounded(field: DrizzleField): boolean {
  const decoder = isColumn(field) ? field : expressionOf(field)!.decoder!;
  return decoder.mapFromDriverValue === Number || (decoder.baseColumn ?? decoder).columnType === "PgNumericNumber";
}

export function fromDrizzle(select: DrizzleSelect): SelectQuery | undefined {
  const nested = new Map<string, { isNullable: boolean }>();
  const columns = Object.entries(select.config?.fields ?? {}).flatMap(([name, field]): [string, DrizzleField][] => {
    if (isColumn(field) || expressionOf(field)) return [[name, field]];
    const members = Object.entries(field as Record<string, DrizzleField>).filter(([, member]) =>
      typeof member !== "function"
    );
    const [table, ...others] = new Set(members.flatMap(([, member]) => member?.table?.[TABLE_NAME] ?? []));
    nested.set(name, { isNullable: others.length === 0 && select.joinsNotNullableMap?.[table!] === false });
    return members.map(([member, field]) => [`${name}.${member}`, field]);
  });
  const fits = (name: string): boolean =>
    name.length * 3 <= MAX_IDENTIFIER_BYTES || new TextEncoder().encode(name).length <= MAX_IDENTIFIER_BYTES;
  if (columns.length === 0 || !columns.every(([name, field]) => field && fits(name) && isPlain(field))) {
    return undefined;
  }
  // Drizzle maps columns to fields by position, and its column names may repeat.
  const { sql: text, params } = select.toSQL();
  const names = sql.join(columns.map(([name]) => sql.id(name))).compile().text;
  return {
    query: new EmbeddedQuery(`select * from (${text}) as "_select"(${names})`, params),
    isOrdered: !!select.config!.orderBy?.length,
    nested,
    rounded: new Set(columns.flatMap(([name, field]) => isRounded(field) ? name : [])),
  };
}
