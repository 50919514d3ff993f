// deno-lint-ignore-file no-explicit-any
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { extendRequire } from "../../base/commonjs.ts";
import { importMapped } from "../../base/import_map.ts";

/** A module may itself load another while it starts, so none holds up the next for ever. */
const MAX_TURN_MS = 3000;

const imported = new Map<string, any>();
let previous: Promise<void> = Promise.resolve();

/** One at a time: Deno can deadlock if CommonJS requires an ES module while another import is in flight. */
export async function importFile(path: string): Promise<any> {
  if (imported.has(path)) return imported.get(path);
  const [turn, { promise, resolve }] = [previous, Promise.withResolvers<void>()];
  previous = promise;
  await turn;
  const timer = setTimeout(resolve, MAX_TURN_MS);
  try {
    return imported.set(path, await importOrRequire(path)).get(path);
  } finally {
    clearTimeout(timer);
    resolve();
  }
}

/** Unless its package.json says "commonjs", Deno takes a `.js` file for an ES module, where Node would not. */
async function importOrRequire(path: string): Promise<any> {
  extendRequire();
  try {
    return await importMapped(pathToFileURL(path).href);
  } catch (error) {
    const isCommonJs = error instanceof ReferenceError &&
      /^(?:require|module|exports) is not defined/.test(error.message);
    if (!isCommonJs || !path.endsWith(".js")) throw error;
    return { default: createRequire(path)(path) };
  }
}
