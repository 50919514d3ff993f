// A query of a collection in one form for both generations of NDC, with every name resolved and every type checked.
import type { Encoder } from "../codec/encoder.ts";
import type { Field, FunctionSpec, ObjectDefinition, Type } from "../manifest/types.ts";
import type { AggregateFunction, Extraction, Operator } from "../ndc/operators.ts";
import type { JsonObject } from "../text/json.ts";
import type { Form } from "./forms.ts";

export type RowType = ObjectDefinition & { readonly name: string };

/** A field. A computed one has the place of its arguments in `slot`. */
export interface Step {
  readonly field: Field;
  readonly slot?: number;
  /** Where the row is a tagged union: the tag's field, and its values in the variants that have this field. */
  readonly only?: { readonly tag: string; readonly values: ReadonlySet<unknown> };
}

/** A column, or a field nested in one. With no step, it is the row itself. */
export interface Column {
  readonly steps: readonly Step[];
  readonly type: Type;
  readonly form: Form;
}

/** A call of a collection, and how a row finds its rows in what that gives. */
export interface Link {
  readonly target: FunctionSpec;
  readonly row: RowType;
  /** The literal and variable arguments, as they were sent. */
  readonly given: JsonObject;
  readonly fromRow: readonly { readonly argument: string; readonly column: Column }[];
  readonly pairs: readonly { readonly source: Column; readonly target: Column }[];
  readonly isSingle: boolean;
}

export interface Hop {
  readonly link: Link;
  readonly where?: Condition;
}

export interface Aggregate {
  readonly function: AggregateFunction | "count" | "count distinct";
  /** Missing for a count of rows. */
  readonly column?: Column;
  /** Of its result. */
  readonly form: Form;
}

export type Value =
  /** `scope` counts the enclosing `exists` to step out of. */
  | {
    readonly kind: "column";
    readonly form: Form;
    readonly scope: number;
    readonly path: readonly Hop[];
    readonly column: Column;
  }
  /** With no path, it is over the rows of the group at hand. */
  | { readonly kind: "aggregate"; readonly form: Form; readonly path: readonly Hop[]; readonly aggregate: Aggregate }
  | { readonly kind: "extract"; readonly form: Form; readonly part: Extraction; readonly of: Value }
  | { readonly kind: "dimension"; readonly form: Form; readonly index: number };

/** A literal or a variable. `id` is its place among the constants of a variable set. */
export interface Constant {
  readonly kind: "constant";
  readonly id: number;
  readonly operator: Operator;
  readonly form: Form;
  readonly source: { readonly value: unknown } | { readonly variable: string };
  /** What it is compared with, for a message. */
  readonly subject: string;
}

export type Condition =
  | { readonly kind: "and" | "or"; readonly of: readonly Condition[] }
  | { readonly kind: "not"; readonly of: Condition }
  | { readonly kind: "null" | "empty"; readonly value: Value }
  /** `element` is the form of a list's elements, where `_in` is given a column. */
  | {
    readonly kind: "compare";
    readonly left: Value;
    readonly operator: Operator;
    readonly right: Value | Constant;
    readonly element?: Form;
  }
  | { readonly kind: "exists"; readonly hop: Hop }
  /** Some element of a list passes. A null element of a list of objects is no row. */
  | { readonly kind: "some"; readonly list: Column; readonly ofObjects: boolean; readonly where?: Condition };

export interface Order {
  readonly value: Value;
  readonly descending: boolean;
}

/** Which items are wanted, of rows or of groups. */
export interface Window {
  readonly where?: Condition;
  readonly order: readonly Order[];
  readonly offset?: number;
  readonly limit?: number;
}

export type Aggregates = readonly (readonly [alias: string, aggregate: Aggregate])[];

export interface Grouping extends Window {
  readonly dimensions: readonly Value[];
  readonly aggregates: Aggregates;
}

export interface RowQuery extends Window {
  readonly row: RowType;
  /** Encodes one row. Without it, no rows are wanted. */
  readonly encoder?: Encoder;
  readonly aggregates?: Aggregates;
  readonly grouping?: Grouping;
}

/** A field whose value is a row set: a relationship, or with no link, a query of a nested list. */
export interface Subquery {
  readonly link?: Link;
  readonly query: RowQuery;
}

export function conjuncts(condition: Condition | undefined): Condition[] {
  return !condition ? [] : condition.kind === "and" ? condition.of.flatMap(conjuncts) : [condition];
}

export function allOf(conditions: readonly Condition[]): Condition | undefined {
  return conditions.length > 1 ? { kind: "and", of: conditions } : conditions[0];
}

/** Whether it is a column of the row at hand. */
export function isOwnColumn(value: Value | Constant, scope: number = 0): value is Value & { kind: "column" } {
  return value.kind === "column" && value.scope === scope && value.path.length === 0;
}

export const printColumn = ({ steps }: Column): string => steps.map((step) => step.field.name).join(".") || "__value";
