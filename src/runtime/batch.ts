import { describeKind } from "../base/describe.ts";
import { andThen, mapLimited, type MaybePromise, orElse } from "../base/maybe_promise.ts";
import { DEFAULT_PARALLEL_DEGREE } from "../base/request_limits.ts";
import { InternalServerError } from "../library/errors.ts";
import type { FunctionSpec } from "../manifest/types.ts";
import type { DecodedSet } from "./operation_request.ts";
import type { ResultHandler } from "./pipeline.ts";
import type { CallInput } from "./prepared_function.ts";

/** Groups the inputs of a `@batch` function into lists of keys, and hands each key's result to `handle`. */
export function callInBatches<T>(
  { name, parameters, batch, parallelDegree = DEFAULT_PARALLEL_DEGREE }: FunctionSpec,
  inputs: readonly DecodedSet[],
  call: (input: CallInput, index: number, handle: ResultHandler<unknown>) => MaybePromise<unknown>,
  handle: ResultHandler<T>,
  /** With this, a failure is the result of the keys that it concerns, and the others go on. */
  recover?: (thrown: unknown) => T,
): MaybePromise<T[]> {
  const keysAt = parameters.findIndex((parameter) => parameter.kind !== "context");
  const present = inputs.flatMap((input, index) => Array.isArray(input) ? [index] : []);
  const size = batch?.size ?? present.length;
  const chunks: number[][] = [];
  for (let from = 0; from < present.length; from += size) chunks.push(present.slice(from, from + size));

  const results = new Map<number, T>();
  const handleKey: ResultHandler<T> = recover ? (...result) => orElse(() => handle(...result), recover) : handle;
  const callChunk = (chunk: readonly number[]): MaybePromise<unknown> => {
    const input = parameters.map((_, i) =>
      i === keysAt ? chunk.map((index) => (inputs[index] as CallInput)[keysAt]) : undefined
    );
    return call(input, 0, (list, _, context) => {
      if (!Array.isArray(list) || list.length !== chunk.length) {
        const given = `was given ${chunk.length} ${chunk.length === 1 ? "key" : "keys"}`;
        throw new InternalServerError(`The batch function ${name} ${given} and returned ${describeKind(list)}`);
      }
      return mapLimited(
        chunk,
        Infinity,
        (index, i) => andThen(handleKey(list[i], index, context), (result) => void results.set(index, result)),
      );
    });
  };
  const failChunk = (chunk: readonly number[], thrown: unknown): void => {
    const failure = recover!(thrown);
    for (const index of chunk) results.set(index, failure);
  };
  const done = mapLimited(
    chunks,
    parallelDegree,
    recover ? (chunk) => orElse(() => callChunk(chunk), (thrown) => failChunk(chunk, thrown)) : callChunk,
  );
  const resultAt = (input: DecodedSet, index: number): MaybePromise<T> =>
    results.has(index) ? results.get(index)! : input === undefined ? handle(null, index, undefined) : input as T;
  return andThen(done, () => mapLimited(inputs, Infinity, resultAt));
}
