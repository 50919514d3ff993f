// References to comparison values. They are plain data, so cached statements retain no request.
import { type ComparisonOperator, isTextOperator } from "../../collections/operators.ts";
import type { BoundConstant } from "../../collections/bind_constants.ts";
import type { SortKey } from "../../collections/column_type.ts";
import type { PushDownRequest } from "../../collections/row_source.ts";
import type { ScalarId } from "../../manifest/scalars.ts";
import { serializeParameter } from "../connection/values.ts";
import { notInSql, parameterType, sqlScalar } from "./scalars.ts";
import { SQL_TEXT_OPERATORS } from "./patterns.ts";

/** The values that differ between the row sets of one statement. */
export interface ParameterSet {
  readonly keys: readonly SortKey[];
  readonly constants: readonly BoundConstant[];
}

export const parameterSetOf = ({ requests, constants }: PushDownRequest, request: number): ParameterSet => (
  { keys: requests[request]!.keys, constants: constants[requests[request]!.set]! }
);

/** Refers to a key of each parameter set, or for `_in` to a list. */
export interface ParameterRef {
  readonly from: keyof ParameterSet;
  readonly index: number;
  readonly operator: ComparisonOperator;
  readonly scalar: ScalarId | undefined;
}

/** Each set's value as Postgres text, and one type that holds them all. */
export function parameterValues(
  operand: ParameterRef,
  cases: readonly ParameterSet[],
): { texts: (string | null)[]; type: string } {
  const { from: among, index, operator, scalar } = operand;
  const keys = cases.map((each) => (among === "keys" ? each.keys[index] : each.constants[index]!.key) ?? null);
  return {
    texts: keys.map((key) => key === null ? null : textOf(key, operand)),
    type: operator === "_in"
      ? `${parameterType(scalar, keys.flat())}[]`
      : parameterType(scalar, keys as (SortKey | null)[]),
  };
}

function textOf(key: NonNullable<BoundConstant["key"]>, { operator, scalar }: ParameterRef): string | null {
  const { text } = sqlScalar(scalar);
  if (operator === "_in") return serializeParameter((key as SortKey[]).flatMap((member) => text(member) ?? []));
  if (isTextOperator(operator)) return SQL_TEXT_OPERATORS[operator].pattern(text(key as SortKey) ?? notInSql());
  // A value that Postgres cannot store equals no row, but must be ordered in memory.
  return text(key as SortKey) ?? (operator === "_eq" ? null : notInSql());
}
