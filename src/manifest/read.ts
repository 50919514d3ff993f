import { isObject } from "../base/json.ts";
import { type Manifest, MANIFEST_FORMAT, MANIFEST_VERSION } from "./types.ts";

/** Hashes a source file, ignoring line endings, which git checkouts may change. */
export async function sourceDigest(text: string): Promise<string> {
  const bytes = new TextEncoder().encode(text.replaceAll("\r\n", "\n"));
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes), 0, 16).toHex();
}

export function parseManifest(file: string | URL): Manifest {
  return JSON.parse(Deno.readTextFileSync(file).replace(/^\ufeff/, ""));
}

/** Reads the stored manifest of `entry`, and checks its format and that it is up to date. */
export async function readManifest(file: string | URL, entry: URL): Promise<Manifest | { problem: string }> {
  let stored: unknown;
  try {
    stored = parseManifest(file);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return { problem: "does not exist" };
    return { problem: error instanceof SyntaxError ? "is not valid JSON" : `cannot be read (${error})` };
  }
  if (!isObject(stored) || stored.format !== MANIFEST_FORMAT) return { problem: "was not written by ndc-deno" };
  if (stored.version !== MANIFEST_VERSION) {
    return { problem: `has format version ${stored.version}, and this ndc-deno reads version ${MANIFEST_VERSION}` };
  }
  if (!Array.isArray(stored.functions) || !isObject(stored.types) || !isObject(stored.sources)) {
    return { problem: "is incomplete" };
  }
  const manifest = stored as unknown as Manifest;
  const files = Object.keys(manifest.sources);
  if (!files.some((path) => sourceUrl(path, entry).href === sourceUrl(fileName(entry), entry).href)) {
    return { problem: "describes another functions file" };
  }
  const changed = await Promise.all(files.map(async (path) => await hasChanged(manifest, path, entry) && path));
  const first = changed.find((path) => path !== false);
  return first === undefined ? manifest : { problem: `is out of date: ${first} has changed` };
}

export function sourceUrl(path: string, entry: URL): URL {
  return new URL(path.replace(/[%#?\\]/g, encodeURIComponent).replace(/^(?!\.\.\/)/, "./"), entry);
}

function fileName(url: URL): string {
  return decodeURIComponent(url.pathname.slice(url.pathname.lastIndexOf("/") + 1));
}

async function hasChanged(manifest: Manifest, path: string, entry: URL): Promise<boolean> {
  try {
    return await sourceDigest(Deno.readTextFileSync(sourceUrl(path, entry))) !== manifest.sources[path];
  } catch {
    return true;
  }
}
