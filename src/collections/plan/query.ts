// A query of a collection in one form for both generations of NDC, with every name resolved and every type checked.
import type { Encoder } from "../../codec/encoder.ts";
import type { Field, FunctionSpec, ObjectDefinition, Type } from "../../manifest/types.ts";
import type { AggregateFunction, ComparisonOperator, Extraction } from "../operators.ts";
import type { JsonObject } from "../../base/json.ts";
import type { ColumnType } from "../column_type.ts";

export type RowType = ObjectDefinition & { readonly name: string };

/** A field. A computed one has the place of its arguments in `slot`. */
export interface FieldAccess {
  readonly field: Field;
  readonly slot?: number;
  /** Where the row is a tagged union: the tag's field, and its values in the variants that have this field. */
  readonly variants?: { readonly tag: string; readonly values: ReadonlySet<unknown> };
}

/** A column, or a field nested in one. With no step, it is the row itself. */
export interface ColumnRef {
  readonly steps: readonly FieldAccess[];
  readonly type: Type;
  readonly columnType: ColumnType;
}

/** A call of a collection, and how a row finds its rows in what that gives. */
export interface Join {
  readonly target: FunctionSpec;
  readonly row: RowType;
  /** The literal and variable arguments, as they were sent. */
  readonly arguments: JsonObject;
  readonly rowArguments: readonly { readonly argument: string; readonly column: ColumnRef }[];
  readonly pairs: readonly { readonly source: ColumnRef; readonly target: ColumnRef }[];
  readonly isSingle: boolean;
}

export interface JoinStep {
  readonly join: Join;
  readonly where?: Condition;
}

export interface Aggregate {
  readonly function: AggregateFunction | "count" | "count distinct";
  /** Missing for a count of rows. */
  readonly column?: ColumnRef;
  /** Of its result. */
  readonly columnType: ColumnType;
}

export type ValueExpression =
  /** `scope` counts the enclosing `exists` to step out of. */
  | {
    readonly kind: "column";
    readonly columnType: ColumnType;
    readonly scope: number;
    readonly path: readonly JoinStep[];
    readonly column: ColumnRef;
  }
  /** With no path, it is over the rows of the group at hand. */
  | {
    readonly kind: "aggregate";
    readonly columnType: ColumnType;
    readonly path: readonly JoinStep[];
    readonly aggregate: Aggregate;
  }
  | {
    readonly kind: "extract";
    readonly columnType: ColumnType;
    readonly part: Extraction;
    readonly of: ValueExpression;
  }
  | { readonly kind: "dimension"; readonly columnType: ColumnType; readonly index: number };

/** A literal or a variable. `id` is its place among the constants of a variable set. */
export interface QueryConstant {
  readonly kind: "constant";
  readonly id: number;
  readonly operator: ComparisonOperator;
  readonly columnType: ColumnType;
  readonly source: { readonly value: unknown } | { readonly variable: string };
  /** What it is compared with, for a message. */
  readonly subject: string;
}

export type Condition =
  | { readonly kind: "and" | "or"; readonly of: readonly Condition[] }
  | { readonly kind: "not"; readonly of: Condition }
  | { readonly kind: "null" | "empty"; readonly value: ValueExpression }
  /** `element` is the form of a list's elements, where `_in` is given a column. */
  | {
    readonly kind: "compare";
    readonly left: ValueExpression;
    readonly operator: ComparisonOperator;
    readonly right: ValueExpression | QueryConstant;
    readonly element?: ColumnType;
  }
  | { readonly kind: "exists"; readonly step: JoinStep }
  /** Some element of a list passes. A null element of a list of objects is no row. */
  | { readonly kind: "some"; readonly list: ColumnRef; readonly ofObjects: boolean; readonly where?: Condition };

export interface OrderTerm {
  readonly value: ValueExpression;
  readonly descending: boolean;
}

/** Which items are wanted, of rows or of groups. */
export interface QueryClauses {
  readonly where?: Condition;
  readonly order: readonly OrderTerm[];
  readonly offset?: number;
  readonly limit?: number;
}

export type NamedAggregates = readonly (readonly [alias: string, aggregate: Aggregate])[];

export interface Grouping extends QueryClauses {
  readonly dimensions: readonly ValueExpression[];
  readonly aggregates: NamedAggregates;
}

export interface RowQuery extends QueryClauses {
  readonly row: RowType;
  /** Encodes one row. Without it, no rows are wanted. */
  readonly encoder?: Encoder;
  readonly aggregates?: NamedAggregates;
  readonly grouping?: Grouping;
}

/** A field whose value is a row set: a relationship, or with no link, a query of a nested list. */
export interface Subquery {
  readonly join?: Join;
  readonly query: RowQuery;
}

export function conjuncts(condition: Condition | undefined): Condition[] {
  return !condition ? [] : condition.kind === "and" ? condition.of.flatMap(conjuncts) : [condition];
}

export function allOf(conditions: readonly Condition[]): Condition | undefined {
  return conditions.length > 1 ? { kind: "and", of: conditions } : conditions[0];
}

/** Whether it is a column of the row at hand. */
export function isOwnColumn(
  value: ValueExpression | QueryConstant,
  scope: number = 0,
): value is ValueExpression & { kind: "column" } {
  return value.kind === "column" && value.scope === scope && value.path.length === 0;
}

export const printColumn = ({ steps }: ColumnRef): string =>
  steps.map((step) => step.field.name).join(".") || "__value";
