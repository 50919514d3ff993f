// Deno ignores the import map for a module under node_modules, which is where an installed ndc-deno is. A `data:` module
// is under no folder, so its imports do follow the map.

interface Bridge {
  load(specifier: string): Promise<unknown>;
  resolve(specifier: string): string;
}

const BRIDGE = "data:text/javascript,export const load = (s) => import(s), resolve = (s) => import.meta.resolve(s);";
const IS_INSTALLED = import.meta.url.includes("/node_modules/");

/** Imports through the import map, which leads from a project's files to their compiled forms. */
// deno-lint-ignore no-explicit-any
export async function importMapped(specifier: string): Promise<any> {
  return await (IS_INSTALLED ? (await import(BRIDGE) as Bridge).load(specifier) : import(specifier));
}

export async function isMapped(specifier: string): Promise<boolean> {
  const resolver: Pick<Bridge, "resolve"> = IS_INSTALLED ? await import(BRIDGE) : import.meta;
  try {
    resolver.resolve(specifier);
    return true;
  } catch {
    return false;
  }
}
