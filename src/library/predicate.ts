/** The key of a predicate's test function. */
export const PREDICATE_TEST: unique symbol = Symbol.for("ndc-deno.predicate.test");

/**
 * A parameter that takes a filter on `Row`, as a client writes one for a collection. Apply it with `matches`, or in
 * SQL with `where` from `ndc-deno/db`.
 */
export interface Predicate<Row> {
  readonly [PREDICATE_TEST]: (row: Row) => boolean;
}

/**
 * Whether `row` passes the filter. With no filter, every row does.
 *
 * ```ts
 * import { matches, type Predicate } from "ndc-deno";
 * const pets = [{ name: "Rex" }];
 * export function countPets(where?: Predicate<{ name: string }>): number {
 *   return pets.filter((pet) => matches(where, pet)).length;
 * }
 * ```
 */
export function matches<Row>(predicate: Predicate<Row> | null | undefined, row: Row): boolean {
  return predicate === null || predicate === undefined || predicate[PREDICATE_TEST](row);
}
