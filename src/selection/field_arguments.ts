import type { JsonObject } from "../base/json.ts";
import type { FieldCall } from "./selector.ts";

/** The decoded arguments of each selected computed field. */
export type FieldArguments = readonly (readonly unknown[])[];

const NONE: FieldArguments = [];
const noArguments = (): FieldArguments => NONE;

/** Decodes the arguments of computed fields for every variable set, before anything is called. */
export function readFieldArguments(
  { fieldCalls }: { readonly fieldCalls: readonly FieldCall[] },
  sets: readonly (JsonObject | undefined)[],
): (setIndex: number) => FieldArguments {
  if (fieldCalls.length === 0) return noArguments;
  const bound = fieldCalls.map(({ reader, given }) => reader.bind(given));
  const bySet = sets.map((set) => fieldCalls.map(({ reader }, i) => reader.fill(bound[i]!, set, false)!));
  return (setIndex) => bySet[setIndex]!;
}
