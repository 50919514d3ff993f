// `deno info` does not report a vendored module's path, so this mirrors Deno's private naming scheme.
import { createHash } from "node:crypto";
import { join } from "node:path";
import { tryStat } from "../files.ts";

/** The copy of the remote module at `address` below `vendor`. */
export function vendoredFile(address: string, vendor: string): string | undefined {
  const { protocol, hostname, port, pathname, search } = new URL(address);
  const site = [protocol === "https:" ? "" : protocol.slice(0, -1), hostname, port].filter(Boolean).join("_");
  const parts = [site, ...pathname.slice(1).split("/")];
  let path: string | undefined = vendor;
  for (const [i, part] of parts.entries()) {
    const isFile = i === parts.length - 1;
    path &&= entryFor(isFile ? part + search : part, path, isFile);
  }
  return path;
}

/** An unsafe path segment becomes `#`, an optional readable prefix and the start of its SHA-256. */
function entryFor(part: string, folder: string, isFile: boolean): string | undefined {
  if (!tryStat(folder)) return undefined;
  const hash = createHash("sha256").update(part).digest("hex");
  const hashed = new RegExp(`^#(?:.*_${hash.slice(0, 5)}|${hash.slice(0, 7)})(?:\\.[a-z.]+)?$`);
  const names = [...Deno.readDirSync(folder)].filter((entry) => entry.isFile === isFile).map(({ name }) => name);
  const name = names.find((name) => hashed.test(name)) ?? names.find((name) => name === part);
  return name && join(folder, name);
}
