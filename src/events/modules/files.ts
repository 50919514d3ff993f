import { messageOf } from "../../base/describe.ts";
import { CliError } from "../../base/cli_error.ts";

/** In order of precedence. `.generated.js` is ignored, because Deno runs the source. */
const EXTENSIONS = [".ts", ".mts", ".js", ".mjs", ".cjs"];

/** Maps event names to file names, and finds the index file. */
export function findEventFiles(directory: string): { modules: Map<string, string>; index: string | undefined } {
  let names: string[];
  try {
    names = Array.from(Deno.readDirSync(directory)).filter((entry) => !entry.isDirectory).map(({ name }) => name)
      .sort();
  } catch (error) {
    throw new CliError(
      `cannot read the events folder ${directory}: ${
        error instanceof Deno.errors.NotFound ? "it does not exist" : messageOf(error)
      }`,
    );
  }
  const files = new Map<string, string>();
  for (const name of names) {
    const stem = name.replace(/\.[cm]?[jt]s$/, "");
    const file = EXTENSIONS.map((extension) => stem + extension).find((candidate) => names.includes(candidate));
    if (file && !/^[._]|\.(?:generated|d|test|spec)$|_test$/.test(stem)) files.set(stem, file);
  }
  const index = files.get("index");
  files.delete("index");
  return { modules: files, index };
}
