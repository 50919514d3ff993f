import type { JsonObject } from "../base/json.ts";
import { checkRepeatedValues } from "../base/request_limits.ts";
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
  checkRepeatedValues(sets.length, fieldCalls.length);
  const bound = fieldCalls.map(({ reader, given }) => reader.bind(given));
  const fill = (set: JsonObject | undefined): FieldArguments =>
    fieldCalls.map(({ reader }, i) => reader.fill(bound[i]!, set, false)!);
  // Sets times fields can be large, so the values are checked now, and are made again when their set is encoded.
  if (bound.some(({ variables }) => variables)) {
    const variable = fieldCalls.flatMap(({ reader }, i) =>
      bound[i]!.variables ? { reader, bound: { ...bound[i]!, objects: undefined } } : []
    );
    for (const set of sets) for (const { reader, bound } of variable) reader.fill(bound, set, false);
  }
  let last: { index: number; values: FieldArguments } | undefined;
  return (index) => (last?.index === index ? last : last = { index, values: fill(sets[index]) }).values;
}
