import type { EncodeState } from "./encode_state.ts";

/** The part of a value that a request asks for, already checked against the value's type. */
export type Selection =
  | { readonly kind: "whole" }
  | { readonly kind: "object"; readonly fields: readonly SelectedField[] }
  | { readonly kind: "array"; readonly of: Selection }
  /** An envelope: each member is a selection of the same value, even of null. */
  | { readonly kind: "wrap"; readonly members: readonly (readonly [alias: string, selection: Selection])[] }
  /** Encoded by the caller's own function. */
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
  /** A computed field's index in `EncodeState.fieldArguments`. */
  readonly slot?: number;
}

export const SELECT_ALL: Selection = { kind: "whole" };
