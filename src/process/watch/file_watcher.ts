import { dirname, sep } from "node:path";
import { tryStat } from "../../project/files.ts";

/** Editors save in several steps; this much quiet means that the save is over. */
const DEBOUNCE_MS = 15;

/** Watches the folders of some files, since many editors save by putting a new file in the old one's place. */
export class FileWatcher {
  readonly #watchers = new Map<string, Deno.FsWatcher>();
  #matters: (path: string) => boolean = () => false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(readonly onChange: () => void) {}

  /** Follows `files` in place of those before. With `anySource`, any source file beside them counts too. */
  setFiles(files: readonly string[], anySource: boolean): void {
    const nearest = (path: string): string => tryStat(dirname(path)) ? path : nearest(dirname(path));
    // For a file whose folder is not there yet, the first change is that folder's arrival.
    const paths = new Set(files.map(nearest));
    const folders = new Set([...paths].map((path) => path.endsWith(sep) ? path.slice(0, -1) : dirname(path)));
    this.#matters = (path) =>
      paths.has(path) || paths.has(dirname(path) + sep) || folders.has(path) ||
      (anySource && /\.(?:[cm]?[jt]sx?|jsonc?)$/.test(path));
    const before = [...this.#watchers.values()];
    this.#watchers.clear();
    for (const folder of folders) void this.#watch(folder);
    for (const watcher of before) watcher.close();
  }

  close(): void {
    this.setFiles([], false);
    clearTimeout(this.#timer);
  }

  async #watch(folder: string): Promise<void> {
    try {
      const watcher = Deno.watchFs(folder, { recursive: false });
      this.#watchers.set(folder, watcher);
      for await (const { kind, paths } of watcher) {
        if (kind === "access" || !paths.some(this.#matters)) continue;
        clearTimeout(this.#timer);
        this.#timer = setTimeout(this.onChange, DEBOUNCE_MS);
      }
    } catch (error) {
      // A folder above the project may be unreadable, and one inside it may just have been removed.
      if (!(error instanceof Deno.errors.NotFound || error instanceof Deno.errors.PermissionDenied)) throw error;
    }
  }
}
