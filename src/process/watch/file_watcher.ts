import { dirname, sep } from "node:path";
import { tryStat } from "../../project/files.ts";

/** Editors save in several steps. */
const DEBOUNCE_MS = 15;
const POLL_INTERVAL_MS = 500;

/**
 * Watches the folders of some files, since many editors save by renaming a new file over the old one. It also polls
 * the files, since no event comes when a parent folder is replaced, a link is retargeted, or the folder is a mount.
 */
export class FileWatcher {
  #watchers: Deno.FsWatcher[] = [];
  #stamps = new Map<string, string>();
  #debounce: ReturnType<typeof setTimeout> | undefined;
  readonly #poll = setInterval(() => {
    if ([...this.#stamps].some(([file, stamp]) => stampOf(file) !== stamp)) this.#changed();
  }, POLL_INTERVAL_MS);

  constructor(readonly onChange: () => void) {}

  /** Replaces the watched set. With `anySource`, every source file in the same folders counts too. */
  setFiles(files: readonly string[], anySource: boolean): void {
    this.#stamps = new Map(files.map((file) => [file, this.#stamps.get(file) ?? stampOf(file)]));
    const nearest = (path: string): string => tryStat(dirname(path)) ? path : nearest(dirname(path));
    // If a file's folder does not exist yet, watch for its creation.
    const paths = new Set(files.flatMap((file) => [nearest(file), linkTarget(file)].filter((path) => path !== "")));
    const folders = new Set([...paths].map((path) => path.endsWith(sep) ? path.slice(0, -1) : dirname(path)));
    const isRelevant = (path: string): boolean =>
      paths.has(path) || paths.has(dirname(path) + sep) || folders.has(path) ||
      (anySource && /\.(?:[cm]?[jt]sx?|jsonc?)$/.test(path));
    // Close first: Deno shares one watch for each path, which after a replacement is still that of the old folder.
    for (const watcher of this.#watchers.splice(0)) watcher[Symbol.dispose]();
    for (const folder of folders) void this.#watch(folder, isRelevant);
  }

  close(): void {
    this.setFiles([], false);
    clearTimeout(this.#debounce);
    clearInterval(this.#poll);
  }

  async #watch(folder: string, isRelevant: (path: string) => boolean): Promise<void> {
    try {
      const watcher = Deno.watchFs(folder, { recursive: false });
      this.#watchers.push(watcher);
      for await (const { kind, paths } of watcher) if (kind !== "access" && paths.some(isRelevant)) this.#changed();
    } catch { /* the folder is unreadable or gone, or the system is out of watches: polling covers all of these */ }
  }

  #changed(): void {
    clearTimeout(this.#debounce);
    this.#debounce = setTimeout(() => {
      for (const file of this.#stamps.keys()) this.#stamps.set(file, stampOf(file));
      this.onChange();
    }, DEBOUNCE_MS);
  }
}

function stampOf(path: string): string {
  const info = tryStat(path);
  if (!info) return "";
  // A folder's time changes with every file in it, so it counts only for one that is watched for its contents.
  return info.isDirectory && !path.endsWith(sep) ? "folder" : `${info.ino} ${info.size} ${info.mtime?.getTime()}`;
}

/** Empty if `path` does not exist. */
function linkTarget(path: string): string {
  try {
    return Deno.realPathSync(path) + (path.endsWith(sep) ? sep : "");
  } catch {
    return "";
  }
}
