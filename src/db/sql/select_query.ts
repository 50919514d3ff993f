// Converts the queries of Kysely and Drizzle to one form.
import { CamelCasePlugin, type CompiledQuery, type KyselyPlugin } from "kysely";
import { EmbeddedQuery, sql } from "./fragment.ts";

/** The property of a compiled Kysely query that lists its plugins. */
export const PLUGINS: unique symbol = Symbol.for("ndc-deno.plugins");

/** The select that a collection returned. */
export interface SelectQuery {
  readonly query: EmbeddedQuery;
  /** It has its own `order by`. */
  readonly isOrdered: boolean;
  /** The field that a column becomes, where the ORM renames columns. */
  readonly fieldOf?: (column: string) => string;
  /** Set where the ORM also renames the keys inside JSON values. */
  readonly renameKeys?: (value: unknown) => unknown;
}

/** Returns `undefined` if the ORM changes rows in a way that SQL cannot follow. */
export function toSelectQuery(query: object): SelectQuery | undefined {
  return "parameters" in query ? fromKysely(query as CompiledQuery) : fromDrizzle(query as DrizzleSelect);
}

/** By name, since a project may have its own copy of Kysely. */
const QUERY_ONLY_PLUGINS = new Set(["WithSchemaPlugin", "DeduplicateJoinsPlugin", "HandleEmptyInListsPlugin"]);

/** Protected members of `CamelCasePlugin`, which Kysely offers to subclasses. */
interface CamelCase {
  readonly opt: { readonly maintainNestedObjectKeys?: boolean };
  camelCase(name: string): string;
  mapRow(row: object): object;
}

const isCamelCase = (plugin: KyselyPlugin): boolean =>
  plugin.constructor.name === "CamelCasePlugin" || plugin.transformResult === CamelCasePlugin.prototype.transformResult;

function fromKysely(compiled: CompiledQuery & { [PLUGINS]?: readonly KyselyPlugin[] }): SelectQuery | undefined {
  const select = {
    query: new EmbeddedQuery(compiled.sql, compiled.parameters),
    isOrdered: "orderBy" in compiled.query,
  };
  const [plugin, ...others] =
    compiled[PLUGINS]?.filter(({ constructor }) => !QUERY_ONLY_PLUGINS.has(constructor.name)) ?? [];
  if (!plugin) return select;
  if (others.length > 0 || !isCamelCase(plugin)) return undefined;
  const camel = plugin as unknown as CamelCase;
  return {
    ...select,
    fieldOf: (column) => camel.camelCase(column),
    renameKeys: camel.opt.maintainNestedObjectKeys ? undefined : (value) => Object.values(camel.mapRow({ value }))[0],
  };
}

/** Members of Drizzle that are not public API; test/collections/orms_test.ts checks them. */
interface DrizzleSelect {
  readonly config?: { readonly fields?: Record<string, DrizzleField>; readonly orderBy?: readonly unknown[] };
  toSQL(): { sql: string; params: unknown[] };
}

/** A column, an SQL expression, or an aliased one. Anything else is a nested selection. */
interface DrizzleField extends DrizzleDecoder {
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

/** Whether the decoder gives the value that we read from the column anyway. */
function isPlainDecoder(decoder: DrizzleDecoder | undefined, identity: unknown): boolean {
  if (typeof decoder?.columnType !== "string") {
    return [identity, Number, String, BigInt].includes(decoder?.mapFromDriverValue ?? decoder);
  }
  return !decoder.mapFrom && !PARSED_COLUMNS.test(decoder.columnType) &&
    (!decoder.baseColumn || isPlainDecoder(decoder.baseColumn, identity));
}

function fromDrizzle(select: DrizzleSelect): SelectQuery | undefined {
  const fields = Object.entries(select.config?.fields ?? {});
  if (fields.length === 0) return undefined;
  // An expression without `mapWith` has the default decoder, as does a new, empty one.
  let identity: unknown;
  const isPlain = ([, field]: [string, DrizzleField]): boolean => {
    const expression = field.decoder?.mapFromDriverValue ? field : field.sql;
    if (typeof field.columnType === "string") return isPlainDecoder(field, identity);
    if (!expression?.decoder) return false;
    identity ??= new (expression.constructor as new (chunks: []) => DrizzleField)([]).decoder!.mapFromDriverValue;
    return isPlainDecoder(expression.decoder, identity);
  };
  if (!fields.every(isPlain)) return undefined;
  // Drizzle maps columns to fields by position, and its column names may repeat.
  const { sql: text, params } = select.toSQL();
  const names = sql.join(fields.map(([name]) => sql.id(name))).compile().text;
  return {
    query: new EmbeddedQuery(`select * from (${text}) as "_select"(${names})`, params),
    isOrdered: !!select.config!.orderBy?.length,
  };
}
