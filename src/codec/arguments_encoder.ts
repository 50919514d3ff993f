import { describeKind, formatPath } from "../base/describe.ts";
import { type JsonObject, own, put } from "../base/json.ts";
import type { Definitions, FunctionSpec } from "../manifest/types.ts";
import { compileStorageEncoder } from "./encoder.ts";
import { TypeMismatch } from "./mismatch.ts";
import type { ReplyBudget } from "./reply_budget.ts";

/**
 * The inverse of decoding a call: turns the TypeScript arguments, less the `Context`, into JSON by argument name.
 * Throws a `TypeError` that names an argument of the wrong type.
 */
export function compileArgumentsEncoder(
  spec: FunctionSpec,
  types: Definitions,
): (args: readonly unknown[], budget?: ReplyBudget) => JsonObject {
  const encoders = new Map(spec.arguments.map(({ name, type }) => [name, compileStorageEncoder(type, types)]));
  const parameters = spec.parameters.filter((parameter) => parameter.kind !== "context");
  return (args, budget) => {
    const encoded: JsonObject = {};
    const add = (name: string, value: unknown): void => {
      try {
        const json = encoders.get(name)!(value, budget);
        // An omitted argument stays omitted, so that the parameter's default applies.
        if (value !== undefined) put(encoded, name, json);
      } catch (thrown) {
        if (!(thrown instanceof TypeMismatch)) throw thrown;
        const path = formatPath([name, ...thrown.isTooDeep ? [] : thrown.path]);
        const found = thrown.isTooDeep ? "more, or a cycle" : describeKind(thrown.found);
        throw new TypeError(`Argument ${path} of ${spec.name}: expected ${thrown.expected}, got ${found}`);
      }
    };
    parameters.forEach((parameter, i) => {
      if (parameter.kind === "argument") return add(parameter.name, parameter.spread ? args.slice(i) : args[i]);
      const object = (args[i] ?? {}) as JsonObject;
      for (const name of parameter.names) add(name, name in Object.prototype ? own(object, name) : object[name]);
    });
    return encoded;
  };
}
