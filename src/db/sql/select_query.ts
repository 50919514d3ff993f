// Converts the queries of Kysely and Drizzle to one form.
import { CamelCasePlugin, type CompiledQuery, type KyselyPlugin } from "kysely";
import { type DrizzleSelect, fromDrizzle } from "./drizzle.ts";
import { EmbeddedQuery } from "./fragment.ts";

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
  /** The fields that the ORM is told to round to a number. */
  readonly rounded?: ReadonlySet<string>;
  /** The fields that are objects made of the columns `field.member`. An outer join makes one nullable. */
  readonly nested?: ReadonlyMap<string, { readonly isNullable: boolean }>;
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
