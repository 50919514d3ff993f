// Runs the files that were compiled to CommonJS. `project/emit/` wraps each in an ES module, which gives it Deno's source
// maps and code cache. Node's own loader takes 20 ms to start, so it is loaded only for what is not in the table here.
import { extendRequire, setCompiledModules } from "./commonjs.ts";

export interface CommonJsModule {
  exports: unknown;
  loaded: boolean;
}

/**
 * The compiler's output for one file. If the file has top-level `await` or may import a module that has, this is a
 * generator, which yields each such specifier before it requires it, so that the loader can wait there.
 */
type ModuleBody = (
  this: unknown,
  exports: unknown,
  require: NodeJS.Require,
  module: CommonJsModule,
  filename: string,
  dirname: string,
  preload: (specifier: string) => Promise<void>,
) => Generator<string> | AsyncGenerator<string> | undefined;

/** URLs are relative to the generated index. A specifier in neither map is left to Node's `require`. */
export interface CompiledFile {
  readonly body: ModuleBody;
  /** For a file that only a computed path leads to, and whose changes the manifest therefore does not detect. */
  readonly digest?: string;
  /** The exports that can be reassigned. */
  readonly variables?: readonly string[];
  readonly commonJs: Readonly<Record<string, string>>;
  readonly esModules: Readonly<Record<string, string>>;
}

interface Entry extends CompiledFile {
  readonly path: string;
  readonly url: string;
  /** ES modules that have been imported ahead of their `require`, by specifier. */
  readonly namespaces: Map<string, object>;
  module?: CommonJsModule;
  loading?: Promise<void>;
  waitingFor?: Entry;
  nodeRequire?: NodeJS.Require;
}

/** What the generated index supplies. Unlike this module, it is inside the project and subject to the import map. */
export interface LoaderHost {
  readonly url: string;
  readonly resolve: (specifier: string) => string;
  readonly importModule: (specifier: string) => Promise<object>;
  /** ES modules that are loaded already, by URL. */
  readonly preloaded: Readonly<Record<string, object>>;
  /** Node's own modules by specifier. Importing them does not start Node's loader. */
  readonly builtins: Readonly<Record<string, unknown>>;
}

export class CommonJsLoader {
  readonly #entries = new Map<string, Entry>();
  readonly #watchers: (() => void)[] = [];

  constructor(readonly host: LoaderHost, files: Readonly<Record<string, CompiledFile>>) {
    for (const [relative, file] of Object.entries(files)) {
      const path = this.#pathOf(relative);
      this.#entries.set(path, { ...file, path, url: new URL(relative, host.url).href, namespaces: new Map() });
    }
    setCompiledModules(this);
  }

  has(path: string): boolean {
    return this.#entries.has(path);
  }

  /** Runs a file once, synchronously. Node's loader passes its own `module`, so that cycles through it share one object. */
  require(path: string, module?: CommonJsModule): unknown {
    const entry = this.#entries.get(path)!;
    if (!entry.module) {
      if (entry.body.constructor.name === "AsyncGeneratorFunction") throw asyncModuleError(path);
      try {
        // Nothing can be awaited here, so each yielded import is required as it is.
        Array.from(this.#start(entry, module) as Generator<string> | undefined ?? []);
        entry.module!.loaded = true;
      } catch (error) {
        entry.module = undefined;
        throw error;
      }
    }
    if (module) module.exports = entry.module!.exports;
    return entry.module!.exports;
  }

  /** The exports of a file that does not wait for anything, for an ES module that imports it. */
  load(url: string): CommonJsModule {
    return { exports: this.require(this.#pathOf(url)), loaded: true };
  }

  /** Like `load`, for a file that has top-level `await` or imports one that may. */
  async loadAsync(url: string): Promise<CommonJsModule> {
    await this.#evaluate(this.#entries.get(this.#pathOf(url))!);
    return this.load(url);
  }

  /** Calls `update` now, and whenever a loaded file assigns to an exported variable. This keeps ES imports live. */
  watchVariables(update: () => void): void {
    this.#watchers.push(update);
    update();
    for (const { variables = [], module } of this.#entries.values()) {
      for (const name of variables) {
        // A re-export is a getter, and so is a variable that is watched already.
        const property = Object.getOwnPropertyDescriptor(module?.exports ?? {}, name);
        if (!property?.writable || !property.configurable) continue;
        let { value } = property;
        Object.defineProperty(module!.exports, name, {
          get: () => value,
          set: (assigned) => {
            value = assigned;
            for (const watcher of this.#watchers) watcher();
          },
        });
      }
    }
  }

  async #evaluate(entry: Entry): Promise<void> {
    if (entry.module) return await entry.loading;
    const { promise, resolve } = Promise.withResolvers<void>();
    entry.loading = promise;
    const run = async (): Promise<void> => {
      try {
        for await (const specifier of this.#start(entry) ?? []) await this.#preload(entry, specifier, true);
        entry.module!.loaded = true;
      } catch (error) {
        entry.module = undefined;
        throw error;
      }
    };
    resolve(run());
    await promise;
  }

  #start(entry: Entry, given?: CommonJsModule): ReturnType<ModuleBody> {
    const { path, digest } = entry;
    if (digest && digest !== digestOfFile(path)) {
      throw new Error(`${path} has changed since it was compiled; build or start again`);
    }
    const folder = folderOf(path);
    const require = this.#createRequire(entry);
    // No file is the main module, so each has a parent.
    const own = {
      id: path,
      filename: path,
      path: folder,
      exports: {},
      loaded: false,
      children: [],
      parent: {},
      require,
      get paths(): string[] | null {
        return nodeRequireOf(entry).resolve.paths("any-package");
      },
    };
    const module = entry.module = given ?? own;
    const preload = (specifier: string): Promise<void> => this.#preload(entry, specifier, false);
    return entry.body.call(module.exports, module.exports, require, module, path, folder, preload);
  }

  #createRequire(entry: Entry): NodeJS.Require {
    const require = (specifier: string): unknown => {
      if (Object.hasOwn(this.host.builtins, specifier)) return this.host.builtins[specifier];
      if (Object.hasOwn(entry.esModules, specifier)) return this.#requireEsModule(entry, specifier);
      const namespace = entry.namespaces.get(specifier);
      if (namespace) return namespace;
      const path = Object.hasOwn(entry.commonJs, specifier) ? this.#pathOf(entry.commonJs[specifier]!) : specifier;
      return this.has(path) ? this.require(path) : nodeRequireOf(entry)(path);
    };
    for (const name of ["resolve", "cache", "extensions"] as const) {
      Object.defineProperty(require, name, { get: () => nodeRequireOf(entry)[name], enumerable: true });
    }
    // As under the Node.js connector, the main module is the host's and never a file of the project.
    const main = (): object => {
      const filename = this.#pathOf(this.host.url);
      return {
        id: ".",
        filename,
        path: folderOf(filename),
        exports: {},
        loaded: true,
        children: [],
        paths: [],
        require,
      };
    };
    return Object.defineProperty(require, "main", { get: main, enumerable: true }) as NodeJS.Require;
  }

  #requireEsModule(entry: Entry, specifier: string): object {
    const url = entry.esModules[specifier]!;
    if (!entry.namespaces.has(specifier)) {
      if (!/^(?:\.\.?\/|file:)/.test(url)) throw asyncModuleError(url);
      entry.namespaces.set(specifier, asExports(this.host.preloaded[url] ?? nodeRequireOf(entry)(this.#pathOf(url))));
    }
    return entry.namespaces.get(specifier)!;
  }

  /** Loads a module that may be asynchronous, so that the `require` that follows finds it ready. */
  async #preload(entry: Entry, specifier: string, isStatic: boolean): Promise<void> {
    const importAs = async (url: string): Promise<void> => {
      if (!entry.namespaces.has(specifier)) {
        entry.namespaces.set(specifier, asExports(await this.host.importModule(url)));
      }
    };
    if (Object.hasOwn(entry.esModules, specifier)) return await importAs(entry.esModules[specifier]!);
    const path = Object.hasOwn(entry.commonJs, specifier)
      ? this.#pathOf(entry.commonJs[specifier]!)
      : tryResolve(entry, specifier);
    if (path === undefined) {
      return await importAs(/^\.{0,2}\//.test(specifier) ? new URL(specifier, entry.url).href : specifier);
    }
    const target = this.#entries.get(path);
    if (target) {
      if (!isStatic) return await this.#evaluate(target);
      // In a cycle, the importer gets the exports so far, as with `require`.
      if (isWaitingFor(target, entry)) return;
      entry.waitingFor = target;
      return await this.#evaluate(target).finally(() => entry.waitingFor = undefined);
    }
    try {
      nodeRequireOf(entry)(path);
    } catch (error) {
      if ((error as { code?: string })?.code !== "ERR_REQUIRE_ASYNC_MODULE") throw error;
      await importAs(process.getBuiltinModule("node:url").pathToFileURL(path).href);
    }
  }

  #pathOf(relative: string): string {
    const url = new URL(relative, this.host.url);
    if (Deno.build.os === "windows") return process.getBuiltinModule("node:url").fileURLToPath(url);
    return decodeURIComponent(url.pathname);
  }
}

/** Line endings do not count, because checkouts change them. */
export function digestOfFile(path: string): string {
  const text = Deno.readTextFileSync(path).replaceAll("\r\n", "\n");
  return process.getBuiltinModule("node:crypto").createHash("sha256").update(text).digest("hex");
}

function folderOf(path: string): string {
  return path.replace(/[\\/][^\\/]*$/, "") || "/";
}

function nodeRequireOf(entry: Entry): NodeJS.Require {
  extendRequire();
  return entry.nodeRequire ??= process.getBuiltinModule("node:module").createRequire(entry.path);
}

function tryResolve(entry: Entry, specifier: string): string | undefined {
  try {
    return nodeRequireOf(entry).resolve(specifier);
  } catch {
    return undefined;
  }
}

function isWaitingFor(entry: Entry | undefined, other: Entry): boolean {
  return entry !== undefined && (entry === other || isWaitingFor(entry.waitingFor, other));
}

/** An ES module's namespace, marked so that the compiler's interop helpers find its default export. */
function asExports(namespace: object): object {
  const exports = Object.defineProperty({}, "__esModule", { value: true });
  for (const name of Object.keys(namespace).filter((name) => name !== "__esModule")) {
    Object.defineProperty(exports, name, { get: () => Reflect.get(namespace, name), enumerable: true });
  }
  return exports;
}

function asyncModuleError(name: string): Error {
  const message = `${name} loads asynchronously, so require() cannot reach it; use import in its place`;
  return Object.assign(new Error(message), { code: "ERR_REQUIRE_ASYNC_MODULE" });
}
