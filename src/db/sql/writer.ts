import { sql } from "./fragment.ts";
import type { Bound } from "../../rows/constants.ts";
import type { Key } from "../../rows/forms.ts";
import type { Link } from "../../rows/query.ts";
import { cast, notInSql, type Sql } from "./scalars.ts";

/** What differs between the row sets that one statement finds. */
export interface Case {
  readonly keys: readonly Key[];
  readonly constants: readonly Bound[];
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
  parameter(texts: readonly (string | null)[], type: string): Sql {
    if (texts.every((text) => text === texts[0])) return cast(sql.val(texts[0] ?? null), type);
    return cast(sql.id("_job", `v${this.#columns.push([...texts])}`), type);
  }

  /** A table with a row for each case, whose `n` is its entry in `numbers`. Call it when all else is written. */
  jobs(numbers: readonly number[]): Sql {
    const arrays = [cast(sql.val(numbers), "int4[]"), ...this.#columns.map((texts) => cast(sql.val(texts), "text[]"))];
    const names = ["n", ...this.#columns.map((_, i) => `v${i + 1}`)].map((name) => sql.id(name));
    return sql`unnest(${sql.join(arrays)}) as "_job"(${sql.join(names)})`;
  }
}
