import { type BoundConstants, constantAt } from "../../collections/bind_constants.ts";
import type { Join } from "../../collections/plan/query.ts";
import type { RowSetRequest } from "../../collections/row_source.ts";
import { castSql, notInSql, Sql, sql, SqlParameter } from "./fragment.ts";
import { formatOperand, InferredOperand, type SqlOperand, toArrayLiteral } from "./operand.ts";
import type { SqlType } from "./sql_types.ts";
import type { SelectTable } from "./table.ts";

/** An operand in a statement. */
export interface PlacedOperand extends Pick<SqlOperand, "type" | "isList" | "maxLength"> {
  readonly sql: Sql;
}

/** How to compute a parameter for another request of the same shape. It is plain data, and retains no request. */
export type ParameterSource =
  | { readonly kind: "key"; readonly index: number; readonly type: SqlType }
  | { readonly kind: "constant"; readonly id: number; readonly type: SqlType; readonly as: Omit<PlacedOperand, "sql"> };

export class OperandParameter extends SqlParameter {
  constructor(value: string | null, readonly source: ParameterSource) {
    super(value);
  }
}

/** The state that all statements of one push-down share. */
export class TranslationContext {
  /** Operands that have one value, so that a long list is written once however many branches use it. */
  readonly operands: Map<string, PlacedOperand> = new Map();
  /** An operand was dropped, which is right only if the column's description is current. */
  hasOmissions = false;
  /** Postgres may reject an operand. */
  hasOpaqueOperands = false;
  hasJoinedTables = false;

  /** `joined` returns a joined collection's table and type guard, if it is SQL. */
  constructor(
    readonly constants: BoundConstants,
    readonly joined?: (join: Join, alias: string) => { table: SelectTable; guard: Sql[] } | undefined,
  ) {}
}

interface ValueColumn {
  readonly name: string;
  readonly texts: readonly (string | null)[];
  readonly type: string;
}

const typeName = ({ type, isList }: Omit<PlacedOperand, "sql">): string | undefined =>
  type.name && (isList ? `${type.name}[]` : type.name);

/** Builds one select for some requests. Values enter only as parameters, and names only as quoted identifiers. */
export class StatementBuilder {
  readonly #sets: readonly number[];
  readonly #keyColumns: ValueColumn[] = [];
  readonly #setColumns: ValueColumn[] = [];
  readonly #operands = new Map<string, PlacedOperand>();
  #aliases = 0;

  constructor(readonly context: TranslationContext, readonly requests: readonly Omit<RowSetRequest, "source">[]) {
    this.#sets = [...new Set(requests.map(({ set }) => set))];
  }

  alias(): string {
    return `_t${++this.#aliases}`;
  }

  join(join: Join): { table: SelectTable; guard: Sql[] } {
    this.context.hasJoinedTables = true;
    return this.context.joined?.(join, this.alias()) ?? notInSql();
  }

  /** The join key at `index`: a parameter if all requests agree, or else a column of `requestTable`. */
  key(index: number, type: SqlType): PlacedOperand {
    const texts = this.requests.map(({ keys }) => keys.length === 0 ? null : type.format(keys[index]!) ?? null);
    this.context.hasOmissions ||= texts.includes(null);
    this.context.hasOpaqueOperands ||= !!type.isOpaque;
    return this.#place({ texts, type, isList: false }, { kind: "key", index, type }, this.#keyColumns, "k");
  }

  /** The constant `id`: a parameter if all variable sets agree, or else a column of `requestTable`. */
  constant(id: number, type: SqlType): PlacedOperand {
    const { constants, operands } = this.context;
    const sets = constants[id]!.length === 1 ? [0] : this.#sets;
    const [cache, key] = [sets.length === 1 ? operands : this.#operands, `${id} ${sets[0]} ${type.name}`];
    let placed = cache.get(key);
    if (placed) return placed;
    const operand = formatOperand(sets.map((set) => constantAt(constants, id, set)), type);
    if (!type.name && typeof operand.texts[0] === "string") {
      const value = new InferredOperand(constantAt(constants, id, sets[0]!), operand.texts[0]);
      return { type, isList: operand.isList, sql: sql.val(value) };
    }
    this.context.hasOmissions ||= operand.hasOmissions;
    this.context.hasOpaqueOperands ||= !!type.isOpaque;
    const as = { type: operand.type, isList: operand.isList, maxLength: operand.maxLength };
    const source = { kind: "constant", id, type, as } as const;
    cache.set(key, placed = this.#place(operand, source, this.#setColumns, "v"));
    return placed;
  }

  /** A row for each request, whose `n` is its entry in `numbers`. Call this last. */
  requestTable(numbers: readonly number[]): Sql {
    const integers = (name: string, values: readonly number[]): ValueColumn => ({
      name,
      texts: values.map(String),
      type: "int4",
    });
    const columns = [integers("n", numbers), ...this.#keyColumns];
    if (this.#setColumns.length === 0) return sql`${valuesTable(columns)} as "_request"`;
    // A variable's value is sent once for its set, not for each of the set's requests.
    const requests = valuesTable([...columns, integers("set", this.requests.map(({ set }) => set))]);
    const sets = valuesTable([integers("set", this.#sets), ...this.#setColumns]);
    return sql`(select * from ${requests} as "_keys" join ${sets} as "_sets" using ("set")) as "_request"`;
  }

  #place(
    operand: Omit<SqlOperand, "hasOmissions">,
    source: ParameterSource,
    columns: ValueColumn[],
    prefix: string,
  ): PlacedOperand {
    const [{ texts, type, isList, maxLength }, cast] = [operand, typeName(operand)];
    if (texts.every((text) => text === texts[0])) {
      const parameter = new Sql([new OperandParameter(texts[0] ?? null, source)]);
      return { type, isList, maxLength, sql: cast ? castSql(parameter, cast) : parameter };
    }
    const name = `${prefix}${columns.length}`;
    columns.push({ name, texts, type: cast! });
    return { type, isList, maxLength, sql: sql.id("_request", name) };
  }
}

/** `offset 0` makes Postgres cast each value once, and not for each row that it is compared with. */
function valuesTable(columns: readonly ValueColumn[]): Sql {
  const arrays = columns.map(({ texts }) => castSql(sql.val(toArrayLiteral(texts)), "text[]"));
  const names = columns.map(({ name }) => sql.id(name));
  const typed = columns.map(({ type }, i) => castSql(names[i]!, type));
  return sql`(select ${sql.join(typed)} from unnest(${sql.join(arrays)}) as "_values"(${sql.join(names)}) offset 0)`;
}
