import { openProject } from "../project/project.ts";
import { start } from "../project/start.ts";
import { describeValue, messageOf, quote } from "../text/describe.ts";
import { isObject, type JsonObject } from "../text/json.ts";
import { command, PROJECT_FLAGS } from "./command.ts";
import { misuse, text } from "./flags.ts";

function objectIn(flag: string, json: string): JsonObject {
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch (error) {
    throw misuse(`${flag} is not valid JSON: ${messageOf(error)}`);
  }
  if (isObject(value)) return value;
  throw misuse(`${flag} must be a JSON object, such as '{"id": 1}'`);
}

function headersIn(json: string): Record<string, string> {
  return Object.fromEntries(
    Object.entries(objectIn("--headers", json)).map(([name, value]) => {
      if (typeof value === "string") return [name, value];
      throw misuse(`--headers must hold strings, but ${quote(name)} is ${describeValue(value)}`);
    }),
  );
}

export default command({
  words: ["NAME"],
  flags: {
    ...PROJECT_FLAGS,
    args: text("JSON", "The arguments, as one object"),
    role: text("ROLE", "The role to call as"),
    headers: text("JSON", "Session variables and headers to forward, as one object"),
  },
  async run(values, [name]): Promise<void> {
    const { args = "{}", headers = "{}", role } = values;
    objectIn("--args", args);
    const forwarded = { ...headersIn(headers), ...(role && { "x-hasura-role": role }) };
    await start(await openProject(values), { kind: "call", name: name!, args, headers: forwarded });
  },
});
