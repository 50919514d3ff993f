import { openProject } from "../project/project.ts";
import { startTask } from "../process/start.ts";
import { describeValue, messageOf, quote } from "../base/describe.ts";
import { isObject, type JsonObject } from "../base/json.ts";
import { defineCommand, PROJECT_FLAGS } from "./command.ts";
import { stringFlag, usageError } from "./flags.ts";
import { INSPECT_FLAGS, toInspectorOptions } from "./inspect_flags.ts";

function parseObjectFlag(flag: string, json: string): JsonObject {
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch (error) {
    throw usageError(`${flag} is not valid JSON: ${messageOf(error)}`);
  }
  if (isObject(value)) return value;
  throw usageError(`${flag} must be a JSON object, such as '{"id": 1}'`);
}

function parseHeadersFlag(json: string): Record<string, string> {
  return Object.fromEntries(
    Object.entries(parseObjectFlag("--headers", json)).map(([name, value]) => {
      if (typeof value === "string") return [name, value];
      throw usageError(`--headers must hold strings, but ${quote(name)} is ${describeValue(value)}`);
    }),
  );
}

export default defineCommand({
  positionals: ["NAME"],
  flags: {
    ...PROJECT_FLAGS,
    args: stringFlag("JSON", "The arguments, as one object"),
    role: stringFlag("ROLE", "The role to call as"),
    headers: stringFlag("JSON", "Session variables and headers to forward, as one object"),
    ...INSPECT_FLAGS,
  },
  readsDotenv: true,
  async run(values, [name]): Promise<void> {
    const { args = "{}", headers = "{}", role } = values;
    parseObjectFlag("--args", args);
    const forwarded = { ...parseHeadersFlag(headers), ...(role && { "x-hasura-role": role }) };
    const inspector = toInspectorOptions(values);
    await startTask(await openProject(values), { kind: "call", name: name!, args, headers: forwarded, inspector });
  },
});
