import { compileArgumentsEncoder } from "../codec/arguments_encoder.ts";
import type { FunctionSpec, Type } from "../manifest/types.ts";
import { unwrapType } from "../manifest/walk.ts";
import { callLocally, type LocalCredentials } from "../protocols/local/call.ts";
import type { Runtime } from "../runtime/runtime.ts";

type TestFunction = (...parameters: unknown[]) => Promise<unknown>;

/** Each published function under its export's name, taking its own parameters less the `Context`. */
export function testFunctions(runtime: Runtime, credentials: LocalCredentials): Record<string, TestFunction> {
  const { functions, jobs = [], routes = [] } = runtime.manifest;
  // The module's type cannot tell these from published functions.
  const unpublished = [
    ...jobs.map((job) => [job.export ?? job.name, refuse(`${job.name} is a @job: enqueue it, and call runDueJobs`)]),
    ...routes.map((route) => [route.export ?? route.name, refuse(`${route.name} is a @route: call fetch`)]),
  ];
  return Object.fromEntries(unpublished.concat(functions.map((spec) => {
    const call = async (signature: FunctionSpec, parameters: readonly unknown[]): Promise<unknown> => {
      const args = compileArgumentsEncoder(withJsonPredicates(signature), runtime.manifest.types)(parameters);
      return await callLocally(runtime, { name: spec.name, args, ...credentials });
    };
    // A batch's keys are sent one at a time, each as the arguments of a call.
    const byKey = {
      ...spec,
      parameters: [{ kind: "destructured", names: spec.arguments.map(({ name }) => name) }],
    } as const;
    const run: TestFunction = spec.batch
      ? (keys) => Promise.all((keys as unknown[]).map((key) => call(byKey, [key])))
      : (...parameters) => call(spec, parameters);
    return [spec.export ?? spec.name, run];
  })));
}

const refuse = (message: string): TestFunction => () => Promise.reject(new TypeError(message));

const OPTIONAL_JSON: Type = { kind: "nullable", of: { kind: "any" }, absent: "undefined", optional: true };

function withJsonPredicates(spec: FunctionSpec): FunctionSpec {
  const isPredicate = (type: Type): boolean => unwrapType(type).kind === "predicate";
  return {
    ...spec,
    arguments: spec.arguments.map((member) => isPredicate(member.type) ? { ...member, type: OPTIONAL_JSON } : member),
  };
}
