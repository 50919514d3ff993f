import { BadRequest } from "../library/errors.ts";

/** Levels of objects and arrays in one value, and of nesting in one query. It prevents a stack overflow. */
export const MAX_DEPTH = 256;

export const MAX_VARIABLE_SETS = 250_000;

/** Calls at once for the variable sets of one request, unless `@paralleldegree` says otherwise. */
export const DEFAULT_PARALLEL_DEGREE = 10;

/** Fields in one request's selection, at all levels together. Each becomes generated code. */
export const MAX_SELECTED_FIELDS = 10_000;

export function tooDeep(): BadRequest {
  return new BadRequest(`The query is nested past the limit of ${MAX_DEPTH} levels`);
}

/** Variable sets times the values that each must have processed anew: computed fields, or literals for a schema. */
export const MAX_REPEATED_VALUES = 5_000_000;

export function checkRepeatedValues(sets: number, valuesEach: number): void {
  if (sets * valuesEach <= MAX_REPEATED_VALUES) return;
  throw new BadRequest(
    `The request repeats ${valuesEach} values for each of ${sets} variable sets, past the limit of ${MAX_REPEATED_VALUES} in all`,
  );
}
