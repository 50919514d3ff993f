/**
 * Imports a module of the product on first need: `lazy<typeof import("./x.ts")>(import.meta, "./x.ts")`.
 * Deno reads the whole graph behind every literal `import()` at start-up, so the path must not be a literal there.
 */
export function lazy<Module>(from: ImportMeta, path: string): Promise<Module> {
  return import(moduleUrl(from, path));
}

/** The address of a module of the product, which is `.ts` in a checkout and `.js` once packaged or built. */
export function moduleUrl(from: ImportMeta, path: string): string {
  return new URL(path.replace(/\.ts$/, from.url.slice(-3)), from.url).href;
}
