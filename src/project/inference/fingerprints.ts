import { sep } from "node:path";
import { fileURLToPath } from "node:url";
import { VERSION } from "../../base/version.ts";
import { sourceDigest } from "../../manifest/read.ts";
import { listFiles, sourceEntries, tryStat } from "../files.ts";
import { SOURCE_ROOT } from "../installation.ts";

/** The fingerprint of each input file, by path. */
export type Fingerprints = Readonly<Record<string, string>>;

/** Hashes user files, as a timestamp can miss a quick edit. Installed files use size and time. */
async function fingerprintFile(path: string): Promise<string> {
  // Unlike a whole listing, this ignores the logs and uploads that a running project writes.
  if (path.endsWith(`${sep}*`)) return await sourceDigest(sourceEntries(path.slice(0, -1)).join("\n"));
  const info = tryStat(path);
  if (!info) return "absent";
  // A trailing separator means the folder's listing.
  if (path.endsWith(sep)) {
    return await sourceDigest(Array.from(Deno.readDirSync(path), ({ name }) => name).sort().join("/"));
  }
  const byContent = info.isFile && !/[\\/]node_modules[\\/]/.test(path);
  if (!byContent) {
    return info.isFile || path.endsWith("node_modules") ? `${info.size} ${info.mtime?.getTime()}` : "folder";
  }
  // The file may briefly be missing while an editor replaces it.
  return await Promise.try(() => sourceDigest(Deno.readTextFileSync(path))).catch(() => "unreadable");
}

/** A file modified after `since` may have been read stale, so its fingerprint never matches. */
export async function fingerprintFiles(paths: Iterable<string>, since: number = Infinity): Promise<Fingerprints> {
  const fingerprint = async (path: string): Promise<string> => {
    const written = since === Infinity ? 0 : tryStat(path)?.mtime?.getTime() ?? 0;
    return written > since && written <= Date.now() ? "changing" : await fingerprintFile(path);
  };
  return Object.fromEntries(
    await Promise.all([...new Set(paths)].map(async (path) => [path, await fingerprint(path)])),
  );
}

export async function fingerprintsMatch(inputs: Fingerprints): Promise<boolean> {
  const now = await fingerprintFiles(Object.keys(inputs));
  return Object.keys(inputs).every((path) => inputs[path] === now[path]);
}

/** Identifies ndc-deno and Deno. A checkout changes without a new version, so file times count too. */
export function installationFingerprint(): string {
  const times = ["infer/", "project/", "library/", "manifest/"].map((name) => fileURLToPath(SOURCE_ROOT + name))
    .flatMap((folder) => listFiles(folder).map((file) => tryStat(folder + file)?.mtime?.getTime() ?? 0));
  return [VERSION, Deno.version.deno, SOURCE_ROOT.href, Math.max(...times)].join(" ");
}
