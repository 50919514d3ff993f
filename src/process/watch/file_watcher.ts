import { dirname, sep } from "node:path";
import { tryStat } from "../../project/files.ts";

/** Editors save in several steps. */
const DEBOUNCE_MS = 15;

/** Watches the folders of some files, since many editors save by renaming a new file over the old one. */
export class FileWatcher {
  readonly #watchers = new Map<string, Deno.FsWatcher>();
  #isRelevant: (path: string) => boolean = () => false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(readonly onChange: () => void) {}

  /** Replaces the watched set. With `anySource`, every source file in the same folders counts too. */
  setFiles(files: readonly string[], anySource: boolean): void {
    const nearest = (path: string): string => tryStat(dirname(path)) ? path : nearest(dirname(path));
    // If a file's folder does not exist yet, watch for its creation.
    const paths = new Set(files.map(nearest));
    const folders = new Set([...paths].map((path) => path.endsWith(sep) ? path.slice(0, -1) : dirname(path)));
    this.#isRelevant = (path) =>
      paths.has(path) || paths.has(dirname(path) + sep) || folders.has(path) ||
      (anySource && /\.(?:[cm]?[jt]sx?|jsonc?)$/.test(path));
    const previous = [...this.#watchers.values()];
    this.#watchers.clear();
    for (const folder of folders) void this.#watch(folder);
    for (const watcher of previous) watcher.close();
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
        if (kind === "access" || !paths.some(this.#isRelevant)) continue;
        clearTimeout(this.#timer);
        this.#timer = setTimeout(this.onChange, DEBOUNCE_MS);
      }
    } catch (error) {
      // A folder above the project may be unreadable, and one inside it may just have been removed.
      if (!(error instanceof Deno.errors.NotFound || error instanceof Deno.errors.PermissionDenied)) throw error;
    }
  }
}
