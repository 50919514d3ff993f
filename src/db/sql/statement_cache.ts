// Caches a plan's statement, so that later requests only fill in parameters.
import type { CompiledQuery } from "kysely";
import type { RowQuery } from "../../collections/plan/query.ts";
import type { PushDownRequest } from "../../collections/row_source.ts";
import type { SqlStatement } from "../connection/backend.ts";
import { type SqlFragment, SqlParameter } from "./fragment.ts";
import { parameterSetOf, parameterValues } from "./operand.ts";
import { notInSql, tryInSql } from "./scalars.ts";
import type { QuerySplit } from "./split.ts";
import { ComparisonParameter } from "./statement_builder.ts";

/** The statements, and the part of the query that they cover. */
export interface Translation {
  readonly statements: readonly SqlStatement[];
  readonly split: QuerySplit;
}

interface CachedStatement {
  /** The text of the query that the collection returned. */
  readonly source: string;
  readonly text: string;
  /** `undefined` marks the place of that query's parameters. */
  readonly parameters: readonly (SqlParameter | undefined)[];
  readonly parts: QuerySplit;
}

const STATEMENTS = new WeakMap<RowQuery, CachedStatement>();

/** Only for a single request that joins no other collection. */
export function cacheStatement(
  { query }: PushDownRequest,
  source: CompiledQuery,
  whole: SqlFragment,
  { statements, split: parts }: Translation,
): void {
  // Drop this request's values, which the cache would otherwise retain.
  const parameters = whole.leaves().map((leaf) =>
    !(leaf instanceof SqlParameter)
      ? undefined
      : leaf instanceof ComparisonParameter
      ? new ComparisonParameter(null, leaf.operand, leaf.type)
      : leaf
  );
  if (parts.isComplete) STATEMENTS.set(query, { source: source.sql, text: statements[0]!.text, parameters, parts });
}

/** Misses if the collection returned another query, or a value needs another type. */
export function reuseStatement(input: PushDownRequest, source: CompiledQuery): Translation | undefined {
  const kept = STATEMENTS.get(input.query);
  if (kept?.source !== source.sql) return undefined;
  const valueOf = (parameter: SqlParameter): unknown => {
    if (!(parameter instanceof ComparisonParameter)) return parameter.value;
    const { texts, type } = parameterValues(parameter.operand, [parameterSetOf(input, 0)]);
    return type === parameter.type ? texts[0] : notInSql();
  };
  const values = tryInSql(() => kept.parameters.flatMap((each) => each ? [valueOf(each)] : source.parameters));
  return values && { statements: [{ text: kept.text, values }], split: kept.parts };
}
