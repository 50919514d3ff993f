// The resolved, type-checked form of a collection query, common to NDC 0.1 and 0.2.
import type { Encoder } from "../../codec/encoder.ts";
import type { Field, FunctionSpec, ObjectDefinition, Type } from "../../manifest/types.ts";
import type { AggregateFunction, ComparisonOperator, Extraction } from "../operators.ts";
import type { JsonObject } from "../../base/json.ts";
import type { ColumnType } from "../column_type.ts";

/** `collection` is set for the rows of a collection, and not for nested objects. */
export type RowType = ObjectDefinition & { readonly name: string; readonly collection?: string };

/** For a computed field, `slot` indexes its arguments. */
export interface FieldAccess {
  readonly field: Field;
  readonly slot?: number;
  /** For a tagged union: the tag field, and its values in the variants that have this field. */
  readonly variants?: { readonly tag: string; readonly values: ReadonlySet<unknown> };
}

/** A column or a nested field. With no steps, it is the row itself. */
export interface ColumnRef {
  readonly steps: readonly FieldAccess[];
  readonly type: Type;
  readonly columnType: ColumnType;
  /** Set for a column of a row, and for the elements of one: see `originOf`. */
  readonly origin?: string;
}

/** A call of a collection, and the keys that match its rows to a parent row. */
export interface Join {
  readonly target: FunctionSpec;
  readonly row: RowType;
  /** The literal and variable arguments, in NDC form. */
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
  /** The result's type. */
  readonly columnType: ColumnType;
}

export type ValueExpression =
  /** `scope` is the number of enclosing `exists` to step out of. */
  | {
    readonly kind: "column";
    readonly columnType: ColumnType;
    readonly scope: number;
    readonly path: readonly JoinStep[];
    readonly column: ColumnRef;
  }
  /** With an empty path, it aggregates the current group. */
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
  | {
    readonly kind: "dimension";
    readonly columnType: ColumnType;
    readonly index: number;
    readonly of: ValueExpression;
  };

/** A literal or a variable. `id` indexes the bound constants of a variable set. */
export interface QueryConstant {
  readonly kind: "constant";
  readonly id: number;
  readonly operator: ComparisonOperator;
  readonly columnType: ColumnType;
  readonly source: { readonly value: unknown } | { readonly variable: string };
  /** The left side's name, for error messages. */
  readonly subject: string;
}

export type Condition =
  | { readonly kind: "and" | "or"; readonly of: readonly Condition[] }
  | { readonly kind: "not"; readonly of: Condition }
  | { readonly kind: "null" | "empty"; readonly value: ValueExpression }
  /** `element` is the list's element type, where the right side of `_in` is a column. */
  | {
    readonly kind: "compare";
    readonly left: ValueExpression;
    readonly operator: ComparisonOperator;
    readonly right: ValueExpression | QueryConstant;
    readonly element?: ColumnType;
  }
  | { readonly kind: "exists"; readonly step: JoinStep }
  /** Some element of a list passes. Null elements of a list of objects are skipped. */
  | { readonly kind: "some"; readonly list: ColumnRef; readonly ofObjects: boolean; readonly where?: Condition };

export interface OrderTerm {
  readonly value: ValueExpression;
  readonly descending: boolean;
}

/** The filter, order and page of rows or groups. */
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
  /** Missing if the query selects no rows. */
  readonly encoder?: Encoder;
  /** The fields that encoding a row reads, join keys included. */
  readonly outputFields?: ReadonlySet<string>;
  readonly aggregates?: NamedAggregates;
  readonly grouping?: Grouping;
}

/** A field that holds a row set: a relationship or, without `join`, a nested list. */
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

/** Whether the value is a column of the row in `scope`, with no relationship path. */
export function isOwnColumn(
  value: ValueExpression | QueryConstant,
  scope: number = 0,
): value is ValueExpression & { kind: "column" } {
  return value.kind === "column" && value.scope === scope && value.path.length === 0;
}

/** The key under which a database reports a column's stored type. The objects of a nested list go by their type. */
export const originOf = ({ collection, name }: RowType, field: string): string =>
  `${collection ?? `An element ${name}`}.${field}`;

export const printColumn = ({ steps }: ColumnRef): string =>
  steps.map((step) => step.field.name).join(".") || "__value";
