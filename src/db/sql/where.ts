import { type RawBuilder, sql } from "kysely";
import { printCondition } from "../../collections/plan/print.ts";
import { conjuncts } from "../../collections/plan/query.ts";
import type { RowPredicate } from "../../collections/row_predicate.ts";
import { UnprocessableContent } from "../../library/errors.ts";
import type { Predicate } from "../../library/predicate.ts";
import { conditionSql } from "./conditions.ts";
import { andSql, Sql, tryInSql } from "./fragment.ts";
import { StatementBuilder, TranslationContext } from "./statement_builder.ts";
import type { TableRow } from "./table.ts";

/**
 * A predicate as the condition of a Kysely `where`. With none, every row passes. `table` qualifies its columns, which
 * a query with a join needs. A predicate that SQL cannot run is refused with a 422.
 */
export function where<Row>(predicate: Predicate<Row> | null | undefined, table?: string): RawBuilder<boolean> {
  const { condition, constants = [] } = (predicate ?? {}) as Partial<RowPredicate>;
  if (predicate && !condition) throw new TypeError("where takes a predicate that came as an argument");
  const builder = new StatementBuilder(new TranslationContext(constants), [{ keys: [], set: 0 }]);
  // The query around it is unknown, so it cannot be described. Names are Kysely nodes, which plugins may rename.
  const qualifier = table === undefined ? [] : [sql.table(table).toOperationNode(), "."];
  const row: TableRow = { column: (field) => ({ sql: new Sql([...qualifier, sql.id(field).toOperationNode()]) }) };
  const all = andSql(
    conjuncts(condition).map((part) => {
      const translated = tryInSql(() => conditionSql(part, { builder, rows: [row] }));
      if (translated) return translated;
      throw new UnprocessableContent(`This part of the predicate cannot run in the database: ${printCondition(part)}`);
    }),
  );
  return sql<boolean>`${all}`;
}
