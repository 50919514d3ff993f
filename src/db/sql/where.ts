import { type RawBuilder, sql } from "kysely";
import { UnprocessableContent } from "../../library/errors.ts";
import type { Predicate } from "../../library/predicate.ts";
import { printCondition } from "../../collections/plan/print.ts";
import type { RowPredicate } from "../../collections/row_predicate.ts";
import { conjuncts } from "../../collections/plan/query.ts";
import { andSql, conditionSql } from "./conditions.ts";
import { SqlFragment } from "./fragment.ts";
import { tryInSql } from "./scalars.ts";
import { StatementBuilder } from "./statement_builder.ts";

/**
 * A predicate as the condition of a Kysely `where`. With none, every row passes. `table` qualifies its columns, which
 * a query with a join needs. A predicate that SQL cannot run is refused with a 422.
 */
export function where<Row>(predicate: Predicate<Row> | null | undefined, table?: string): RawBuilder<boolean> {
  const { condition, constants = [] } = (predicate ?? {}) as Partial<RowPredicate>;
  if (predicate && !condition) throw new TypeError("where takes a predicate that came as an argument");
  const builder = new StatementBuilder([{ keys: [], constants }]);
  const frame = { table: table === undefined ? undefined : new SqlFragment([sql.table(table).toOperationNode()]) };
  const all = andSql(
    conjuncts(condition).map((part) => {
      const written = tryInSql(() => conditionSql(builder, part, [frame]));
      if (written) return written;
      throw new UnprocessableContent(`This part of the predicate cannot run in the database: ${printCondition(part)}`);
    }),
  );
  return sql<boolean>`${all}`;
}
