// The statement of a plan is kept with it, so that the next request of its shape only fills in the parameters.
import type { CompiledQuery } from "kysely";
import type { RowQuery } from "../../rows/query.ts";
import type { Work } from "../../rows/sources.ts";
import type { Statement } from "../engine.ts";
import { type Fragment, Parameter } from "./fragment.ts";
import { caseOf, valuesOf } from "./operand.ts";
import { attempt, notInSql } from "./scalars.ts";
import type { Split } from "./split.ts";
import { Compared } from "./writer.ts";

/** The statements for some work, and the part of its query that they do. */
export interface Written {
  readonly statements: readonly Statement[];
  readonly parts: Split;
}

interface Kept {
  /** The text of the query that the collection returned. */
  readonly source: string;
  readonly text: string;
  /** A gap stands for the parameters of that query. */
  readonly parameters: readonly (Parameter | undefined)[];
  readonly parts: Split;
}

const KEPT = new WeakMap<RowQuery, Kept>();

/** For work of one job, whose statement reads `source` and no other collection. */
export function keep({ query }: Work, source: CompiledQuery, whole: Fragment, { statements, parts }: Written): void {
  // This request's own values are left out, since a cached plan may outlive it by days.
  const parameters = whole.leaves().map((leaf) =>
    !(leaf instanceof Parameter)
      ? undefined
      : leaf instanceof Compared
      ? new Compared(null, leaf.operand, leaf.type)
      : leaf
  );
  if (parts.isWhole) KEPT.set(query, { source: source.sql, text: statements[0]!.text, parameters, parts });
}

/** Nothing where the text would differ: the collection returned another query, or a value needs another type. */
export function reuse(work: Work, source: CompiledQuery): Written | undefined {
  const kept = KEPT.get(work.query);
  if (kept?.source !== source.sql) return undefined;
  const valueOf = (parameter: Parameter): unknown => {
    if (!(parameter instanceof Compared)) return parameter.value;
    const { texts, type } = valuesOf(parameter.operand, [caseOf(work, 0)]);
    return type === parameter.type ? texts[0] : notInSql();
  };
  const values = attempt(() => kept.parameters.flatMap((each) => each ? [valueOf(each)] : source.parameters));
  return values && { statements: [{ text: kept.text, values }], parts: kept.parts };
}
