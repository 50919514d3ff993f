import { lazy } from "../base/lazy.ts";

/** The page's files by name. */
export type ConsoleAssets = ReadonlyMap<string, Uint8Array<ArrayBuffer>>;

/** Prebuilt in a package or a build; bundled from `page/` in a checkout. */
export async function loadAssets(): Promise<ConsoleAssets> {
  if (import.meta.url.endsWith(".ts")) {
    return await (await lazy<typeof import("./bundle.ts")>(import.meta, "./bundle.ts")).bundlePage();
  }
  const folder = `${import.meta.dirname}/assets`;
  return new Map(Array.from(Deno.readDirSync(folder), ({ name }) => [name, Deno.readFileSync(`${folder}/${name}`)]));
}

export async function writeAssets(folder: string): Promise<void> {
  Deno.mkdirSync(folder, { recursive: true });
  for (const [name, bytes] of await loadAssets()) Deno.writeFileSync(`${folder}/${name}`, bytes);
}

if (import.meta.main) await writeAssets(Deno.args[0]!);
