import { dirname, join, relative, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf } from "../base/describe.ts";
import { CliError } from "../base/cli_error.ts";

export function tryStat(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch {
    return undefined;
  }
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark. Returns undefined for a missing file. */
export function readText(path: string): string | undefined {
  let bytes: Uint8Array;
  try {
    bytes = Deno.readFileSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory) return undefined;
    throw new CliError(`cannot read ${displayPath(path)}: ${messageOf(error)}`);
  }
  const [first, second] = bytes;
  const encoding = first === 0xff || (first && second === 0)
    ? "utf-16le"
    : first === 0xfe || first === 0
    ? "utf-16be"
    : "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new CliError(`${displayPath(path)} is neither UTF-8 nor UTF-16; save it as UTF-8`);
  }
}

/** Reads a source file. One that was just removed reads as empty; its fingerprint then invalidates the cache. */
export function readSource(path: string): string {
  return tryStat(path)?.isFile ? Deno.readTextFileSync(path) : "";
}

/** Returns undefined if the file is missing or corrupt. */
export function tryReadJson<T>(path: string): T | undefined {
  try {
    return JSON.parse(Deno.readTextFileSync(path));
  } catch {
    return undefined;
  }
}

/** Writes atomically, because another process may be reading. Skips an unchanged file. */
export function writeFileAtomic(path: string, text: string): void {
  try {
    if (tryStat(path)?.isFile && Deno.readTextFileSync(path) === text) return;
    Deno.mkdirSync(dirname(path), { recursive: true });
    const temporary = `${path}.${crypto.randomUUID()}.tmp`;
    Deno.writeTextFileSync(temporary, text);
    Deno.renameSync(temporary, path);
  } catch (error) {
    throw new CliError(`cannot write ${displayPath(path)}: ${messageOf(error)}`);
  }
}

export function writeJson(path: string, value: unknown): void {
  writeFileAtomic(path, `${JSON.stringify(value, null, 2)}\n`);
}

export function removePath(path: string): void {
  try {
    Deno.removeSync(path, { recursive: true });
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
}

/** Lists files recursively as sorted relative paths, skipping node_modules. */
export function listFiles(folder: string): string[] {
  return [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) => {
    if (name === "node_modules") return [];
    return isDirectory ? listFiles(join(folder, name)).map((path) => join(name, path)) : [name];
  }).sort();
}

/** The TypeScript files and, with a trailing slash, the visible folders in `folder`. An unreadable folder is empty. */
export function sourceEntries(folder: string): string[] {
  try {
    return [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) =>
      name.startsWith(".") ? [] : isDirectory ? [`${name}/`] : /\.tsx?$/.test(name) ? [name] : []
    ).sort();
  } catch {
    return [];
  }
}

/** `folder` and each folder above it. */
export function ancestorFolders(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...ancestorFolders(dirname(folder))];
}

export function isInside(folder: string, path: string): boolean {
  return path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/** The folder of a package as Node would find it from `folder`. */
export function findPackage(name: string, folder: string): string | undefined {
  return ancestorFolders(folder).map((above) => join(above, "node_modules", name)).find((path) =>
    tryStat(join(path, "package.json"))
  );
}

/** Formats a path for a message: relative if it is inside the working directory. */
export function displayPath(path: string): string {
  return isInside(Deno.cwd(), path) ? relative(Deno.cwd(), path).replaceAll("\\", "/") : path;
}

/** The specifier for `url` from a module in `folder`. It is relative so that a build can be moved. */
export function relativeSpecifier(folder: string, url: string): string {
  if (!url.startsWith("file:")) return url;
  const [from, to] = [pathToFileURL(folder).href.split("/"), url.split("/")];
  let shared = 0;
  while (shared < from.length && shared < to.length - 1 && from[shared] === to[shared]) shared++;
  if (Deno.build.os === "windows" && shared <= 3) return url;
  return ("../".repeat(from.length - shared) || "./") + to.slice(shared).join("/");
}

/** Takes an exclusive lock on `folder`. The OS releases it if the process dies. */
export async function lockFolder(folder: string): Promise<Disposable> {
  let file: Deno.FsFile;
  try {
    Deno.mkdirSync(folder, { recursive: true });
    file = Deno.openSync(join(folder, ".lock"), { write: true, create: true });
  } catch (error) {
    throw new CliError(`cannot write in ${displayPath(folder)}: ${messageOf(error)}`);
  }
  // Some network file systems do not support locks.
  await file.lock(true).catch(() => {});
  return file;
}
