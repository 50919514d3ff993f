import { isObject } from "../base/json.ts";
import { type Manifest, MANIFEST_FORMAT, MANIFEST_VERSION } from "./types.ts";

/** The digest under which a manifest records a source file. Line endings do not count: checkouts change them. */
export async function sourceDigest(text: string): Promise<string> {
  const bytes = new TextEncoder().encode(text.replaceAll("\r\n", "\n"));
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes), 0, 16).toHex();
}

/** A manifest file as it is, for one that `readManifest` has passed or that inference has just written. */
export function parseManifest(file: string | URL): Manifest {
  return JSON.parse(Deno.readTextFileSync(file).replace(/^\ufeff/, ""));
}

/** The stored manifest of the functions file at `entry`, or what is wrong with it. */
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

/** The address of a file that a manifest names. */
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
