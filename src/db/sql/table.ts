import type { StoredType } from "../../collections/column_type.ts";
import { leafCodecOf } from "../../codec/leaf.ts";
import { InternalServerError } from "../../library/errors.ts";
import { printType } from "../../manifest/print.ts";
import type { ScalarId } from "../../manifest/scalars.ts";
import type { Definitions, Field, Type } from "../../manifest/types.ts";
import { objectTypeOf, unwrapType } from "../../manifest/walk.ts";
import { BUILT_IN_TYPES, type PostgresType, type SelectDescription } from "./describe.ts";
import { castSql, Sql, sql } from "./fragment.ts";
import { driverObjectSql } from "./object_types.ts";
import { asScalarSql, isComparableInSql, isTextType, outputSql } from "./scalars.ts";
import type { SelectQuery } from "./select_query.ts";

/** A row of a table. `type` is missing where the table has not been described. */
export interface TableRow {
  column(field: string): { readonly sql: Sql; readonly type?: PostgresType };
  /** Whether the field is an object made of the columns `field.member`. */
  isNested?(field: string): boolean;
  /** The error for a field whose declared type its column cannot hold. */
  mismatch?(field: Field, type: PostgresType): Error;
  /** The keys inside its JSON values are not the declared field names. */
  readonly hasRenamedKeys?: boolean;
}

const JSON_OID = 114;

const scalarOf = (type: Type, types: Definitions): ScalarId | undefined =>
  leafCodecOf(unwrapType(type), types, "encode")?.scalar;

/** A collection's described select, under an alias. */
export class SelectTable implements TableRow {
  readonly #columns: ReadonlyMap<string, SelectDescription["columns"][number]>;

  constructor(
    readonly collection: string,
    readonly select: SelectQuery,
    readonly description: SelectDescription,
    readonly alias: string,
  ) {
    this.#columns = new Map(
      description.columns.map((column) => [select.fieldOf?.(column.name) ?? column.name, column]),
    );
  }

  get hasRenamedKeys(): boolean {
    return this.select.renameKeys !== undefined;
  }

  from(): Sql {
    return sql`(${new Sql([this.select.query])}) as ${sql.id(this.alias)}`;
  }

  isNested(field: string): boolean {
    return this.select.nested?.has(field) ?? false;
  }

  /** The fields that have a column each: a nested object is replaced by its members. */
  flatten(fields: readonly Field[], types: Definitions): Field[] {
    return fields.flatMap((field) =>
      !this.isNested(field.name)
        ? field
        : objectTypeOf(field.type, types)!.fields.map((member) => ({ ...member, name: `${field.name}.${member.name}` }))
    );
  }

  /** For a nested object, it gives only whether that is null. */
  column(field: string): { sql: Sql; type: PostgresType } {
    if (this.isNested(field)) {
      return { sql: this.#ifPresent(field, sql`'{}'::json`), type: BUILT_IN_TYPES.get(JSON_OID)! };
    }
    const column = this.#columns.get(field);
    if (column) {
      const type = this.select.rounded?.has(field) ? { ...column.type, isRounded: true } : column.type;
      return { sql: sql.id(this.alias, column.name), type };
    }
    throw new InternalServerError(
      `The rows of ${this.collection} are declared with the field ${field}, but its query selects no such column. ` +
        `It selects ${[...this.#columns.keys()].join(", ")}`,
    );
  }

  mismatch({ name, type }: Field, found: PostgresType): Error {
    return new InternalServerError(
      `The field ${name} of ${this.collection} is declared as ${
        printType(unwrapType(type)).replace(/!$/, "")
      }, but its column is of the Postgres type ` +
        `${found.name}. Change the declared type, or cast the column in the query`,
    );
  }

  /** The column as it is selected, under its field's name. */
  output(field: Field, types: Definitions, name: string = field.name): Sql {
    if (this.isNested(field.name)) {
      const members = this.flatten([field], types).map((member) =>
        this.output(member, types, member.name.slice(name.length + 1))
      );
      const object = sql`(select to_json("_object") from (select ${sql.join(members)}) as "_object")`;
      return sql`${this.#ifPresent(name, object)} as ${sql.id(name)}`;
    }
    const { sql: column, type } = this.column(field.name);
    const [declared, scalar] = [unwrapType(field.type), scalarOf(field.type, types)];
    let value = column;
    if (objectTypeOf(declared.kind === "array" ? declared.of : declared, types)) {
      value = driverObjectSql(column, type) ?? column;
    } else if (declared.kind === "array") {
      const isNumeric = /^(?:int|float|numeric)/.test(type.element?.kind ?? "");
      const asText = type.element?.kind === "numeric" && !type.isRounded
        ? /^(?:string|Decimal|number|Int|Int64|bigint)$/
        : /^(?:string|Decimal)$/;
      if (isNumeric && asText.test(scalarOf(declared.of, types) ?? "")) value = castSql(column, "text[]");
    } else if (scalar === "string") value = outputSql(column, scalar);
    else if (isComparableInSql(scalar) && !isTextType(type) && type.kind !== "json") {
      // Text and JSON can hold anything, so there the encoder checks each value.
      const typed = asScalarSql(column, scalar, type);
      if (!typed) throw this.mismatch(field, type);
      value = outputSql(typed.sql, scalar, typed.type);
    }
    return sql`${value} as ${sql.id(name)}`;
  }

  /** How the fields that are strings, or lists of strings, compare. */
  storedTypes(fields: readonly Field[], types: Definitions): Map<string, StoredType> {
    return new Map(
      this.flatten(fields, types).flatMap(({ name, type }) => {
        const [declared, column] = [unwrapType(type), this.column(name).type];
        const [item, itemType] = declared.kind === "array" ? [declared.of, column.element] : [declared, column];
        const stored = itemType && scalarOf(item, types) === "string" &&
          asScalarSql(sql``, "string", itemType)?.type.stored;
        return stored ? [[name, stored] as const] : [];
      }),
    );
  }

  hasEnum(fields: readonly Field[], types: Definitions): boolean {
    return this.flatten(fields, types).map(({ name }) => this.column(name).type).some((type) =>
      (type.element ?? type).kind === "enum"
    );
  }

  /**
   * A condition that fails with a division by zero if a column's type is no longer the described one. The `case`
   * expressions fold to typed nulls, so Postgres evaluates it once, even for an empty table.
   */
  typeGuard(fields: Iterable<string>): Sql[] {
    const columns = [...fields].flatMap((field) => this.#columnsOf(field));
    if (columns.length === 0) return [];
    const found = columns.map(({ name }) => sql`pg_typeof(case when false then ${sql.id(this.alias, name)} end)`);
    const expected = sql.raw(`'{${columns.map(({ type }) => type.oid)}}'`);
    return [sql`1 / (array[${sql.join(found)}]::oid[] = ${expected})::int = 1`];
  }

  #columnsOf(field: string): SelectDescription["columns"] {
    if (this.isNested(field)) return this.description.columns.filter(({ name }) => name.startsWith(`${field}.`));
    return this.#columns.has(field) ? [this.#columns.get(field)!] : [];
  }

  #ifPresent(field: string, object: Sql): Sql {
    if (!this.select.nested!.get(field)!.isNullable) return object;
    const present = this.#columnsOf(field).map(({ name }) => sql`${sql.id(this.alias, name)} is not null`);
    return sql`(case when ${sql.join(present, sql` or `)} then ${object} end)`;
  }
}
