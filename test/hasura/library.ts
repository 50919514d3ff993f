import { join } from "node:path";
import { ROOT } from "../support/project.ts";

const FIXTURES = join(ROOT, "test", "fixtures", "metadata");

export const LIBRARY = Deno.readTextFileSync(join(FIXTURES, "library.ts"));
/** What the engine sent to the library, and the answers that it accepted. One exchange a line. */
export const RECORDING = join(FIXTURES, "library.jsonl");

export const METADATA = {
  roles: ["guest"],
  sessionVariables: ["x-hasura-user-id"],
  forwardHeaders: ["accept-language"],
  responseHeaders: ["set-cookie"],
};

export const libraryFiles = (config: object = {}) => ({
  "functions.ts": LIBRARY,
  "config.json": JSON.stringify({ metadata: METADATA, ...config }),
});

/** The part of a response that the engine depends on: not the text of an explanation or an error. */
// deno-lint-ignore no-explicit-any
export function relevantPart(path: string, status: number, body: any) {
  if (status !== 200) return { message: typeof body.message, details: typeof body.details };
  return path.endsWith("/explain")
    ? { details: [...new Set(Object.values(body.details).map((it) => typeof it))] }
    : body;
}
