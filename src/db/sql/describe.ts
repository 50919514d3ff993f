// Asks Postgres for the real types of a select's columns.
import type { SqlStatement, StatementResult } from "../connection/backend.ts";
import { approximateColumns } from "./approximate_columns.ts";
import type { SelectQuery } from "./select_query.ts";

export type RunStatement = (statement: SqlStatement) => Promise<StatementResult>;

/** A domain is described as its base type. */
export interface PostgresType {
  readonly oid: number;
  /** As SQL, for casts. */
  readonly name: string;
  readonly kind:
    | "text"
    | "bpchar"
    | "citext"
    | "enum"
    | "int2"
    | "int4"
    | "int8"
    | "numeric"
    | "float4"
    | "float8"
    | "money"
    | "bool"
    | "uuid"
    | "date"
    | "timestamp"
    | "timestamptz"
    | "json"
    | "array"
    /** Any other type with a B-tree operator class. */
    | "ordered"
    | "other";
  readonly labels?: readonly string[];
  readonly element?: PostgresType;
  /** An array whose elements are of a domain. */
  readonly hasDomain?: boolean;
  /** The ORM rounds the column's values to numbers, so doing that is no error. */
  readonly isRounded?: boolean;
  /** A `numeric` that the query computes by dividing or averaging, whose last decimals are already rounded. */
  readonly isApproximate?: boolean;
}

export interface SelectDescription {
  readonly columns: readonly { readonly name: string; readonly type: PostgresType }[];
  /** Equal for equal descriptions. */
  readonly signature: string;
}

export const BUILT_IN_TYPES: Map<number, PostgresType> = new Map<number, PostgresType>();
for (
  const [oid, arrayOid, name, kind] of [
    [16, 1000, "boolean", "bool"],
    [18, 1002, '"char"', "text"],
    [19, 1003, "name", "text"],
    [20, 1016, "bigint", "int8"],
    [21, 1005, "smallint", "int2"],
    [23, 1007, "integer", "int4"],
    [25, 1009, "text", "text"],
    [114, 199, "json", "json"],
    [700, 1021, "real", "float4"],
    [701, 1022, "double precision", "float8"],
    [790, 791, "money", "money"],
    [1042, 1014, "bpchar", "bpchar"],
    [1043, 1015, "varchar", "text"],
    [1082, 1182, "date", "date"],
    [1114, 1115, "timestamp", "timestamp"],
    [1184, 1185, "timestamptz", "timestamptz"],
    [1700, 1231, "numeric", "numeric"],
    [2950, 2951, "uuid", "uuid"],
    [3802, 3807, "jsonb", "json"],
  ] as const
) {
  const element = { oid, name, kind };
  BUILT_IN_TYPES.set(oid, element).set(arrayOid, { oid: arrayOid, name: `${name}[]`, kind: "array", element });
}

/** The given types, and those that they are arrays or domains of. */
const CATALOG_QUERY = `
  with recursive wanted(oid) as (
    select unnest($1::oid[])
    union select greatest(t.typelem, t.typbasetype) from wanted join pg_catalog.pg_type t using (oid)
  )
  select json_agg(json_build_object(
    'oid', t.oid::int8, 'name', format_type(t.oid, -1), 'inner', greatest(t.typelem, t.typbasetype)::int8,
    'kind', case
      when t.typtype = 'd' then 'domain' when t.typtype = 'e' then 'enum' when t.typcategory = 'A' then 'array'
      when t.typname = 'citext' then 'citext'
      when t.typtype in ('r', 'm') or exists (
        select from pg_catalog.pg_opclass c join pg_catalog.pg_am a on a.oid = c.opcmethod
        where a.amname = 'btree' and c.opcdefault and c.opcintype = case t.typname when 'cidr' then 869 else t.oid end
      ) then 'ordered' else 'other' end,
    'labels', (select json_agg(enumlabel order by enumsortorder) from pg_catalog.pg_enum where enumtypid = t.oid)
  ))::text as types from wanted join pg_catalog.pg_type t using (oid)`;

interface CatalogRow extends Pick<PostgresType, "oid" | "name" | "labels"> {
  readonly kind: PostgresType["kind"] | "domain";
  readonly inner: number;
}

/** Asks the catalog only if some type is not in `BUILT_IN_TYPES`. */
export async function describeTypes(oids: readonly number[], run: RunStatement): Promise<PostgresType[]> {
  const unknown = oids.filter((oid) => !BUILT_IN_TYPES.has(oid));
  const found = unknown.length > 0 && await run({ text: CATALOG_QUERY, values: [`{${unknown}}`] });
  const rows: CatalogRow[] = found && JSON.parse(found.rows[0]!.types as string) || [];
  const catalog = new Map(rows.map((row) => [row.oid, row]));
  const typeOf = (oid: number): PostgresType => {
    if (BUILT_IN_TYPES.has(oid)) return BUILT_IN_TYPES.get(oid)!;
    if (!catalog.has(oid)) return { oid, name: "a dropped type", kind: "other" };
    const { name, kind, inner, labels } = catalog.get(oid)!;
    if (kind === "domain") return typeOf(inner);
    if (kind !== "array") return { oid, name, kind, labels: labels ?? [] };
    return { oid, name, kind, element: typeOf(inner), hasDomain: catalog.get(inner)?.kind === "domain" };
  };
  return oids.map(typeOf);
}

/** Plans the select, and reads no rows. */
export async function describeSelect({ query }: SelectQuery, run: RunStatement): Promise<SelectDescription> {
  const { fields } = await run({ text: `select * from (${query.text}) as "_described" limit 0`, values: query.values });
  const types = await describeTypes(fields.map(({ typeOid }) => typeOid), run);
  const approximate = types.some(({ kind }) => kind === "numeric") ? approximateColumns(query.text) : undefined;
  const columns = fields.map(({ name }, i) => {
    const type = types[i]!;
    return { name, type: type.kind === "numeric" && approximate?.has(name) ? { ...type, isApproximate: true } : type };
  });
  return { columns, signature: JSON.stringify(columns) };
}

const MAX_DESCRIPTIONS = 1000;
const MAX_CACHED_TEXT_LENGTH = 20_000;

/** Descriptions by SQL text. The oldest is dropped first. */
export class DescriptionCache {
  readonly #descriptions = new Map<string, SelectDescription>();

  get({ query }: SelectQuery): SelectDescription | undefined {
    return this.#descriptions.get(query.text);
  }

  /** An unchanged description keeps its identity, and so the statements that are cached with it. */
  async refresh(select: SelectQuery, run: RunStatement): Promise<SelectDescription> {
    const [description, known] = [await describeSelect(select, run), this.get(select)];
    if (known?.signature === description.signature) return known;
    if (select.query.text.length > MAX_CACHED_TEXT_LENGTH) return description;
    if (this.#descriptions.size >= MAX_DESCRIPTIONS) this.#descriptions.delete(this.#descriptions.keys().next().value!);
    this.#descriptions.set(select.query.text, description);
    return description;
  }
}
