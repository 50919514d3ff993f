import type { Join } from "../../collections/plan/query.ts";
import { sql, SqlFragment, SqlParameter } from "./fragment.ts";
import { type ParameterRef, type ParameterSet, parameterValues } from "./operand.ts";
import { castSql, notInSql, type Sql } from "./scalars.ts";

/** A parameter whose value varies between requests of one shape. */
export class ComparisonParameter extends SqlParameter {
  constructor(value: unknown, readonly operand: ParameterRef, readonly type: string) {
    super(value);
  }
}

/** Builds one statement. Values enter only as parameters, and names only as quoted identifiers. */
export class StatementBuilder {
  readonly #columns: (string | null)[][] = [];
  #aliases = 0;

  /** `tableOf` returns a joined collection's query, if it is SQL. */
  constructor(
    readonly parameterSets: readonly ParameterSet[],
    readonly tableOf: (join: Join) => Sql | undefined = () => undefined,
  ) {}

  alias(): Sql {
    return sql.id(`_t${++this.#aliases}`);
  }

  table(join: Join): Sql {
    return this.tableOf(join) ?? notInSql();
  }

  /** One parameter if all sets agree, or else a column of `parameterTable()`. */
  parameter(operand: ParameterRef): Sql {
    const { texts, type } = parameterValues(operand, this.parameterSets);
    if (texts.some((text) => text !== texts[0])) return castSql(sql.id("_job", `v${this.#columns.push(texts)}`), type);
    return castSql(new SqlFragment([new ComparisonParameter(texts[0] ?? null, operand, type)]), type);
  }

  /** A row for each parameter set, numbered by `numbers`. Call this last. */
  parameterTable(numbers: readonly number[]): Sql {
    const arrays = [
      castSql(sql.val(numbers), "int4[]"),
      ...this.#columns.map((texts) => castSql(sql.val(texts), "text[]")),
    ];
    const names = ["n", ...this.#columns.map((_, i) => `v${i + 1}`)].map((name) => sql.id(name));
    return sql`unnest(${sql.join(arrays)}) as "_job"(${sql.join(names)})`;
  }
}
