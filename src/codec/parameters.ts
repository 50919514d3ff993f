import type { Context } from "../library/context.ts";
import type { Signature } from "../manifest/types.ts";
import { type JsonObject, put } from "../base/json.ts";

/** Maps decoded arguments to TypeScript parameters, leaving `Context` positions undefined. */
export function parameterBinder(
  { arguments: declared, parameters }: Signature,
): (values: readonly unknown[]) => unknown[] {
  if (parameters.every((parameter) => parameter.kind === "argument")) return (values) => values as unknown[];
  const indexOf = (name: string): number => declared.findIndex((argument) => argument.name === name);
  const makers = parameters.map((parameter): (values: readonly unknown[]) => unknown => {
    if (parameter.kind === "context") return () => undefined;
    if (parameter.kind === "argument") {
      const at = indexOf(parameter.name);
      return (values) => values[at];
    }
    const places = parameter.names.map((name) => ({ name, at: indexOf(name) }));
    return (values) => {
      const object: JsonObject = {};
      for (const { name, at } of places) if (values[at] !== undefined) put(object, name, values[at]);
      return object;
    };
  });
  return (values) => makers.map((make) => make(values));
}

/** Builds the final argument list: inserts the `Context` and spreads a rest parameter. */
export function callArgumentsBuilder(
  { parameters }: Signature,
): (gathered: unknown[], context: Context | undefined) => unknown[] {
  const last = parameters.at(-1);
  const spreads = last?.kind === "argument" && last.spread;
  if (!spreads && parameters.every((parameter) => parameter.kind !== "context")) return (gathered) => gathered;
  return (gathered, context) => {
    const list = parameters.map((parameter, i) => parameter.kind === "context" ? context : gathered[i]);
    return spreads ? [...list.slice(0, -1), ...(list.at(-1) as unknown[] | undefined ?? [])] : list;
  };
}
