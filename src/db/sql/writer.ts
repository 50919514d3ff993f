import type { Link } from "../../rows/query.ts";
import { Fragment, Parameter, sql } from "./fragment.ts";
import { type Case, type Operand, valuesOf } from "./operand.ts";
import { cast, notInSql, type Sql } from "./scalars.ts";

/** A parameter that may differ in the next request of the same shape. The text around it names its `type`. */
export class Compared extends Parameter {
  constructor(value: unknown, readonly operand: Operand, readonly type: string) {
    super(value);
  }
}

/** The state of writing one statement. Values enter it only as parameters, and names only as quoted identifiers. */
export class Writer {
  readonly #columns: (string | null)[][] = [];
  #aliases = 0;

  /** `tableOf` gives the query of a linked collection, where that is SQL too. */
  constructor(readonly cases: readonly Case[], readonly tableOf: (link: Link) => Sql | undefined = () => undefined) {}

  alias(): Sql {
    return sql.id(`_t${++this.#aliases}`);
  }

  table(link: Link): Sql {
    return this.tableOf(link) ?? notInSql();
  }

  /** A value for each case: one parameter if all agree, and else a column of `jobs()`. */
  parameter(operand: Operand): Sql {
    const { texts, type } = valuesOf(operand, this.cases);
    if (texts.some((text) => text !== texts[0])) return cast(sql.id("_job", `v${this.#columns.push(texts)}`), type);
    return cast(new Fragment([new Compared(texts[0] ?? null, operand, type)]), type);
  }

  /** A table with a row for each case, whose `n` is its entry in `numbers`. Call it when all else is written. */
  jobs(numbers: readonly number[]): Sql {
    const arrays = [cast(sql.val(numbers), "int4[]"), ...this.#columns.map((texts) => cast(sql.val(texts), "text[]"))];
    const names = ["n", ...this.#columns.map((_, i) => `v${i + 1}`)].map((name) => sql.id(name));
    return sql`unnest(${sql.join(arrays)}) as "_job"(${sql.join(names)})`;
  }
}
