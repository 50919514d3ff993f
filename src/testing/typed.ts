// The types by which a test's calls follow the functions module.
import type { Context } from "../library/context.ts";
import type { Predicate } from "../library/predicate.ts";

// deno-lint-ignore no-explicit-any
type AnyFunction = (...parameters: any[]) => unknown;

/** The names of a module's exported functions. */
export type FunctionName<Module> =
  & { [Name in keyof Module]: Module[Name] extends AnyFunction ? Name : never }[keyof Module]
  & string;

/** A value as JSON carries it. A `Map` is an object or a list of pairs, depending on its keys. */
export type AsJson<T> = 0 extends 1 & T ? T
  : T extends undefined | void ? null
  : T extends bigint | Uint8Array ? string
  : T extends string | number | boolean | null ? T
  : T extends PromiseLike<infer Value> ? AsJson<Value>
  : T extends { toJSON(): infer Json } ? Json
  : T extends ReadonlyMap<unknown, unknown> ? unknown
  : T extends readonly unknown[] ? { -readonly [Index in keyof T]: AsJson<T[Index]> }
  : T extends Iterable<infer Item> | AsyncIterable<infer Item> ? AsJson<Item>[]
  : T extends { execute(): Promise<(infer Row)[]> } ? AsJson<Row>[]
  : T extends (...parameters: never[]) => infer Computed ? AsJson<Computed>
  : T extends object ? { -readonly [Key in keyof T]-?: AsJson<T[Key]> | (undefined extends T[Key] ? null : never) }
  : T;

/** What a call of the function gives. */
export type ResultOf<Fn> = Fn extends (...parameters: never[]) => infer Result ? AsJson<Result> : never;

type IsContext<T> = 0 extends 1 & T ? false : [T] extends [Context] ? true : false;

/** The parameters less the `Context`. A predicate is given as JSON. */
type ArgumentsOf<Parameters extends unknown[]> = Parameters extends [infer First, ...infer Rest]
  ? IsContext<First> extends true ? ArgumentsOf<Rest>
  : [[First] extends [Predicate<never> | null | undefined] ? unknown : First, ...ArgumentsOf<Rest>]
  : Parameters;

/** The module's functions, called through the connector with their own parameters. */
export type TestFunctions<Module> = {
  readonly [Name in FunctionName<Module>]: Module[Name] extends (...parameters: infer Parameters) => unknown
    ? (...parameters: ArgumentsOf<Parameters>) => Promise<ResultOf<Module[Name]>>
    : never;
};
