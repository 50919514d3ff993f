import { join, resolve } from "node:path";
import { CliError } from "../../base/cli_error.ts";
import { messageOf } from "../../base/describe.ts";
import { lazy } from "../../base/lazy.ts";
import { displayPath, readText, tryStat } from "../../project/files.ts";

interface EnvFile {
  readonly path: string;
  /** A `.env` that nobody named may be missing, or be meant for another program, so it never stops a command. */
  readonly isImplicit: boolean;
  text?: string;
  variables?: Map<string, string>;
}

/** Sets this process's environment variables from files. A variable that was already set wins, then the last file. */
export class EnvFiles {
  readonly #files: EnvFile[];
  #applied = new Map<string, string>();

  constructor(paths: readonly string[]) {
    this.#files = paths.map((path) => ({ path: resolve(Deno.cwd(), path), isImplicit: false }));
  }

  get paths(): string[] {
    return this.#files.map(({ path }) => path).filter((path) => !isPipe(path));
  }

  /** Adds the `.env` beside the configuration, with the lowest priority. */
  addImplicit(configuration = "."): void {
    const named = resolve(Deno.cwd(), configuration);
    const folder = isPipe(named) ? Deno.cwd() : tryStat(named)?.isDirectory ? named : join(named, "..");
    const path = join(folder, ".env");
    // Python's virtual environments are often a folder of this name.
    if (tryStat(path)?.isDirectory || this.#files.some((file) => file.path === path)) return;
    this.#files.unshift({ path, isImplicit: true });
  }

  /** Reads the files again, and returns the names of the variables that changed. On an error nothing changes. */
  async load(): Promise<string[]> {
    for (const file of this.#files) await refresh(file);
    const before = this.#applied;
    const entries = this.#files.flatMap(({ variables }) => [...variables!]);
    this.#applied = new Map(entries.filter(([name]) => before.has(name) || !Deno.env.has(name)));
    for (const name of before.keys()) Deno.env.delete(name);
    for (const [name, value] of this.#applied) Deno.env.set(name, value);
    const names = new Set([...before.keys(), ...this.#applied.keys()]);
    return [...names].filter((name) => before.get(name) !== this.#applied.get(name));
  }
}

const isPipe = (path: string): boolean => /^\/(?:dev\/(?!shm\/)|proc\/)/.test(path) || !!tryStat(path)?.isFifo;

async function refresh(file: EnvFile): Promise<void> {
  // A pipe can be read only once.
  if (file.variables && isPipe(file.path)) return;
  const text = read(file);
  if (file.variables && text === file.text) return;
  if (text === "") return void Object.assign(file, { text, variables: new Map() });
  const { parseEnvFile } = await lazy<typeof import("./parse_env_file.ts")>(import.meta, "./parse_env_file.ts");
  const { variables, problems } = parseEnvFile(text);
  for (const { line, message, isError } of problems) {
    const problem = `${displayPath(file.path)}:${line}: ${message}`;
    if (isError && !file.isImplicit) throw new CliError(problem);
    console.error("warning: %s%s", problem, isError ? ". The line is ignored" : "");
  }
  Object.assign(file, { text, variables });
}

function read({ path, isImplicit }: EnvFile): string {
  try {
    const text = readText(path);
    if (text === undefined && !isImplicit) throw new CliError(`the env file ${displayPath(path)} does not exist`);
    return text ?? "";
  } catch (error) {
    if (!isImplicit) throw error;
    console.error("warning: %s", messageOf(error));
    return "";
  }
}
