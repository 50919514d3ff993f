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

/** A text file in UTF-8 or UTF-16, with or without a byte-order mark. Nothing if there is no such file. */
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

/** A file that the product wrote, or nothing if it is missing or damaged. */
export function tryReadJson<T>(path: string): T | undefined {
  try {
    return JSON.parse(Deno.readTextFileSync(path));
  } catch {
    return undefined;
  }
}

/** Writes a file whole or not at all, since another process may be reading it, and leaves an equal one untouched. */
export function writeFileAtomic(path: string, text: string): void {
  try {
    if (tryStat(path)?.isFile && Deno.readTextFileSync(path) === text) return;
    Deno.mkdirSync(dirname(path), { recursive: true });
    const draft = `${path}.${crypto.randomUUID()}.tmp`;
    Deno.writeTextFileSync(draft, text);
    Deno.renameSync(draft, path);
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

/** The files below a folder, as paths from it, in order. Installed packages are passed over. */
export function listFiles(folder: string): string[] {
  return [...Deno.readDirSync(folder)].flatMap(({ name, isDirectory }) => {
    if (name === "node_modules") return [];
    return isDirectory ? listFiles(join(folder, name)).map((path) => join(name, path)) : [name];
  }).sort();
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

/** A path as a message shows it: from the working directory if it is inside. */
export function displayPath(path: string): string {
  return isInside(Deno.cwd(), path) ? relative(Deno.cwd(), path).replaceAll("\\", "/") : path;
}

/** How a module in `folder` imports `url`. Relative addresses let a project be moved together with its build. */
export function relativeSpecifier(folder: string, url: string): string {
  if (!url.startsWith("file:")) return url;
  const [from, to] = [pathToFileURL(folder).href.split("/"), url.split("/")];
  let shared = 0;
  while (shared < from.length && shared < to.length - 1 && from[shared] === to[shared]) shared++;
  if (Deno.build.os === "windows" && shared <= 3) return url;
  return ("../".repeat(from.length - shared) || "./") + to.slice(shared).join("/");
}

/** Waits until no other process works in `folder`. The system frees the lock if its holder dies. */
export async function lockFolder(folder: string): Promise<Disposable> {
  let file: Deno.FsFile;
  try {
    Deno.mkdirSync(folder, { recursive: true });
    file = Deno.openSync(join(folder, ".lock"), { write: true, create: true });
  } catch (error) {
    throw new CliError(`cannot write in ${displayPath(folder)}: ${messageOf(error)}`);
  }
  // Some network file systems have no locks, and one process alone needs none.
  await file.lock(true).catch(() => {});
  return file;
}
