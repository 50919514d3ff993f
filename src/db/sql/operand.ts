// Writes the values that columns are compared with.
import { type BoundConstant, invalidOperand } from "../../collections/bind_constants.ts";
import type { SortKey } from "../../collections/column_type.ts";
import { isTextOperator } from "../../collections/operators.ts";
import type { CatalogType } from "../values/type_catalog.ts";
import { BUILT_IN_TYPES, type PostgresType } from "./describe.ts";
import { notInSql, sql, tryInSql } from "./fragment.ts";
import { SQL_TEXT_OPERATORS } from "./patterns.ts";
import { asScalarSql } from "./scalars.ts";
import { MILLISECOND_TIME, type SqlType } from "./sql_types.ts";

/** The values of one constant as Postgres text, in one type that holds them all. */
export interface SqlOperand {
  readonly texts: readonly (string | null)[];
  readonly type: SqlType;
  /** Each text is an array: for `_in`, and for a `_neq` in which an empty array stands for an impossible value. */
  readonly isList: boolean;
  /** A value was left out because the column's type has no such value. */
  readonly hasOmissions: boolean;
  /** For `_in` on a `Date`: no list is longer. A power of two, so that few statements serve all lengths. */
  readonly maxLength?: number;
}

export function toArrayLiteral(texts: readonly (string | null)[]): string {
  return `{${texts.map((text) => text === null ? "NULL" : `"${text.replace(/["\\]/g, "\\$&")}"`).join(",")}}`;
}

/** `values` has the constant's value in each variable set. `type` is the column's. */
export function formatOperand(values: readonly BoundConstant[], type: SqlType): SqlOperand {
  const { constant, constant: { operator } } = values[0]!;
  let rejected: SortKey | undefined;
  const format = (key: SortKey): string | undefined => type.format(key) ?? void (rejected = key);
  const list = (keys: readonly SortKey[]): string => toArrayLiteral(keys.flatMap((key) => format(key) ?? []));
  const write = (convert: (key: never) => string | undefined): (string | null)[] =>
    values.map(({ key }) => key === null ? null : convert(key as never) ?? null);

  if (isTextOperator(operator)) {
    const texts = write((key) => SQL_TEXT_OPERATORS[operator].pattern(format(key) ?? notInSql()));
    return { texts, type, isList: false, hasOmissions: false };
  }
  if (operator === "_neq" && !type.name) {
    return { texts: write((key) => list([key])), type, isList: true, hasOmissions: rejected !== undefined };
  }
  const texts = write(operator === "_in" ? list : format);
  const maxLength = operator === "_in" && type === MILLISECOND_TIME
    ? 2 **
      Math.ceil(Math.log2(values.reduce((max, { key }) => Math.max(max, (key as SortKey[] | null)?.length ?? 0), 1)))
    : undefined;
  const operand = { texts, type, isList: operator === "_in", hasOmissions: rejected !== undefined, maxLength };
  if (rejected === undefined) return operand;
  if (type.isGuess) return formatOperand(values, type.wider!);
  if (operator === "_eq" || operator === "_in") return operand;
  if (operator === "_neq") return { ...operand, texts: write((key) => list([key])), isList: true };
  if (type.wider) return formatOperand(values, type.wider);
  if (
    constant.columnType.scalar !== "string" || !type.stored || type.isOpaque ||
    type.stored.key(rejected as string) !== undefined
  ) notInSql();
  throw invalidOperand(constant, `a value of ${type.stored.name}`, rejected);
}

const asEnum = ({ oid, labels }: CatalogType): PostgresType | undefined =>
  labels && { oid, name: "its enum", kind: "enum", labels };

/** Postgres could not read a value as its type. */
export const INVALID_INPUT = /^22(?:P02|00[0378]|015|009)/;

/** The 422 for an error that Postgres raised as it read an operand of `where`, such as text that is no `inet`. */
export function rejectedOperand(error: unknown, values: readonly unknown[] = []): Error | undefined {
  const { code = "", where = "" } = error as { code?: string; where?: string } ?? {};
  const operand = INVALID_INPUT.test(code) && values[Number(/\$(\d+)/.exec(where)?.[1]) - 1];
  if (!(operand instanceof InferredOperand)) return undefined;
  return invalidOperand(operand.value.constant, "a value of its column's type", operand.value.key);
}

/** An operand for a column that has not been described. The connection asks Postgres for its type, and then writes it. */
export class InferredOperand {
  constructor(readonly value: BoundConstant, readonly text: string) {}

  toPostgres(_serialize: unknown, described?: CatalogType): string | null {
    const parameter = described && (BUILT_IN_TYPES.get(described.oid) ?? asEnum(described.element ?? described));
    const type = parameter && asScalarSql(sql``, "string", parameter.element ?? parameter)!.type;
    if (!type) return this.text;
    const { constant, key } = this.value;
    const operand = tryInSql(() => formatOperand([this.value], type));
    if (operand?.type !== type) throw invalidOperand(constant, `a value of ${parameter.name}`, key);
    const [text = null] = operand.texts;
    return constant.operator === "_neq" && !operand.isList ? toArrayLiteral([text]) : text;
  }
}
