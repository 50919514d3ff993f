import { sep } from "node:path";
import { fileURLToPath } from "node:url";
import { VERSION } from "../../base/version.ts";
import { sourceDigest } from "../../manifest/read.ts";
import { tryStat } from "../files.ts";
import { SOURCE_ROOT } from "../installation.ts";

/** By path: what each file that a result depends on was like at the time. */
export type Fingerprints = Readonly<Record<string, string>>;

/** The user's files go by content, as a time stamp can miss a quick edit. Installed files go by size and time. */
async function fingerprintFile(path: string): Promise<string> {
  const info = tryStat(path);
  if (!info) return "absent";
  // A path that ends in a separator stands for the list of its folder.
  if (path.endsWith(sep)) {
    return await sourceDigest(Array.from(Deno.readDirSync(path), ({ name }) => name).sort().join("/"));
  }
  const byContent = info.isFile && !/[\\/]node_modules[\\/]/.test(path);
  if (!byContent) {
    return info.isFile || path.endsWith("node_modules") ? `${info.size} ${info.mtime?.getTime()}` : "folder";
  }
  // It may be gone again: editors save by putting a new file in the old one's place.
  return await Promise.try(() => sourceDigest(Deno.readTextFileSync(path))).catch(() => "unreadable");
}

/** A file that was written after `since` may have been read before that, so it gets a stamp that matches nothing. */
export async function fingerprintFiles(paths: Iterable<string>, since: number = Infinity): Promise<Fingerprints> {
  const stamp = async (path: string): Promise<string> => {
    const written = since === Infinity ? 0 : tryStat(path)?.mtime?.getTime() ?? 0;
    return written > since && written <= Date.now() ? "changing" : await fingerprintFile(path);
  };
  return Object.fromEntries(await Promise.all([...new Set(paths)].map(async (path) => [path, await stamp(path)])));
}

export async function fingerprintsMatch(inputs: Fingerprints): Promise<boolean> {
  const now = await fingerprintFiles(Object.keys(inputs));
  return Object.keys(inputs).every((path) => inputs[path] === now[path]);
}

/** Changes with the product and with Deno. A checkout changes with no new version, so its files' times count too. */
export function installationFingerprint(): string {
  const times = ["infer/", "project/", "library/", "manifest/"].flatMap((name) => {
    const folder = fileURLToPath(new URL(name, SOURCE_ROOT));
    return Array.from(Deno.readDirSync(folder), (entry) => tryStat(folder + entry.name)?.mtime?.getTime() ?? 0);
  });
  return [VERSION, Deno.version.deno, SOURCE_ROOT.href, Math.max(...times)].join(" ");
}
