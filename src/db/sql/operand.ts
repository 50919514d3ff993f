// What a column is compared with. It is plain data, so that a statement that is kept holds on to no request.
import { isTextOperator, type Operator } from "../../ndc/operators.ts";
import type { Bound } from "../../rows/constants.ts";
import type { Key } from "../../rows/forms.ts";
import type { Work } from "../../rows/sources.ts";
import type { ScalarId } from "../../scalars/table.ts";
import { toText } from "../values.ts";
import { notInSql, parameterType, sqlScalar } from "./scalars.ts";
import { TEXT_OPERATORS } from "./text.ts";

/** What differs between the row sets that one statement finds. */
export interface Case {
  readonly keys: readonly Key[];
  readonly constants: readonly Bound[];
}

export const caseOf = ({ jobs, constants }: Work, job: number): Case => (
  { keys: jobs[job]!.keys, constants: constants[jobs[job]!.set]! }
);

/** A key that each case has, or for `_in` a list of keys. */
export interface Operand {
  readonly among: keyof Case;
  readonly index: number;
  readonly operator: Operator;
  readonly scalar: ScalarId | undefined;
}

/** The operand of each case as Postgres reads it, and the one type that holds them all. */
export function valuesOf(operand: Operand, cases: readonly Case[]): { texts: (string | null)[]; type: string } {
  const { among, index, operator, scalar } = operand;
  const keys = cases.map((each) => (among === "keys" ? each.keys[index] : each.constants[index]!.key) ?? null);
  return {
    texts: keys.map((key) => key === null ? null : textOf(key, operand)),
    type: operator === "_in"
      ? `${parameterType(scalar, keys.flat())}[]`
      : parameterType(scalar, keys as (Key | null)[]),
  };
}

function textOf(key: NonNullable<Bound["key"]>, { operator, scalar }: Operand): string | null {
  const { text } = sqlScalar(scalar);
  if (operator === "_in") return toText((key as Key[]).flatMap((member) => text(member) ?? []));
  if (isTextOperator(operator)) return TEXT_OPERATORS[operator].pattern(text(key as Key) ?? notInSql());
  // A key that Postgres cannot hold equals nothing there, but where it sorts only memory can say.
  return text(key as Key) ?? (operator === "_eq" ? null : notInSql());
}
