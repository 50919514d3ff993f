import type { EncodeState } from "./encode_state.ts";

/** The part of a value that a request asks for, already checked against the value's type. */
export type Selection =
  | { readonly kind: "whole" }
  | { readonly kind: "object"; readonly fields: readonly SelectedField[] }
  | { readonly kind: "array"; readonly of: Selection }
  /** An object whose every member is made from the value itself, even a null: a row, or a wrapper. */
  | { readonly kind: "wrap"; readonly members: readonly (readonly [alias: string, selection: Selection])[] }
  /** The planner encodes this itself. */
  | {
    readonly kind: "custom";
    readonly label: string;
    readonly encode: (value: unknown, state: EncodeState) => unknown;
  };

export interface SelectedField {
  readonly alias: string;
  /** Without a column, the selection applies to the object itself. */
  readonly column?: string;
  readonly selection: Selection;
  /** For a computed field: where `Encoding.fieldArguments` holds its arguments. */
  readonly slot?: number;
}

export const SELECT_ALL: Selection = { kind: "whole" };
