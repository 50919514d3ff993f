import { basename, dirname, join, relative, resolve } from "node:path";
import { lazy } from "../base/lazy.ts";
import { VERSION } from "../base/version.ts";
import { sourceDigest } from "../manifest/read.ts";
import { CliError } from "../base/cli_error.ts";
import { displayPath, readText, tryReadJson, tryStat, writeFileAtomic, writeJson } from "./files.ts";
import { parsePlainSettings } from "./config/plain_settings.ts";
import type { Settings } from "./config/settings.ts";

/** How the command line names a project. */
export interface ProjectLocator {
  /** A file, or a folder that may hold `config.json`. */
  readonly configuration?: string;
  readonly functions?: string;
  readonly strict?: boolean;
  readonly ignoreScripts?: boolean;
}

/** A project as its configuration describes it. Paths are absolute. */
export interface Project {
  readonly root: string;
  /** It need not exist. */
  readonly configFile: string;
  readonly entry: string;
  /** The folder of the event modules. */
  readonly events: string | undefined;
  readonly settings: Settings;
  readonly strict: boolean;
  /** Packages are installed without running their install scripts. */
  readonly ignoreScripts: boolean;
  readonly schemaLocation: string | undefined;
  /** The cache folder of this functions file. */
  readonly cache: string;
  /** The build folder. It is a subfolder because Deno may also store modules in `vendor/`. */
  readonly build: string;
}

const CACHE_FOLDER = ".ndc-deno";
const DEFAULT_ENTRIES = ["functions/index.ts", "functions.ts"];

/** Reads the configuration. A pipe can be read only once, so watch mode passes the `previous` project. */
export async function openProject(locator: ProjectLocator, previous?: Project): Promise<Project> {
  // Without an explicit directory, `resolve` loads `node:process`, which costs a tenth of start-up.
  const named = resolve(Deno.cwd(), locator.configuration ?? ".");
  const info = tryStat(named);
  const isPipe = /^\/(?:dev|proc)\//.test(named) || info?.isFifo;
  if (previous && isPipe) return previous;
  if (!info) throw new CliError(`the configuration ${displayPath(named)} does not exist`);
  const configFile = info.isDirectory ? join(named, "config.json") : named;
  const root = Deno.realPathSync(isPipe ? "." : dirname(configFile));
  const text = readText(configFile);
  const mayBeForeign = locator.functions !== undefined;
  const plain = parsePlainSettings(text ?? "{}");
  const settings = plain ?? await validatedSettings(text!, configFile, root, mayBeForeign);
  if (!previous && !locator.functions && (settings.port ?? settings.hostname) !== undefined) {
    console.error(
      'warning: "port" and "hostname" in %s have no effect; use --port and --host',
      displayPath(configFile),
    );
  }
  const entry = findEntry(
    locator.functions
      ? resolve(Deno.cwd(), locator.functions)
      : settings.functions && resolve(root, settings.functions),
    root,
  );
  const caches = await cacheFolder(root);
  if (!plain && !isPipe) {
    writeJson(join(caches, "settings.json"), { key: await settingsCacheKey(text!, mayBeForeign), settings });
  }
  return {
    root,
    configFile,
    entry,
    events: eventsFolder(settings, root, previous === undefined),
    settings,
    strict: locator.strict || (settings.strict ?? false),
    ignoreScripts: locator.ignoreScripts ?? false,
    schemaLocation: settings.schemaLocation && resolve(root, settings.schemaLocation),
    cache: join(
      caches,
      `${basename(entry).replace(/\W/g, "-")}-${(await sourceDigest(relative(root, entry))).slice(0, 8)}`,
    ),
    build: resolve(root, settings.vendor ?? "vendor", "ndc-deno"),
  };
}

/** An image's configuration may enable events although the functions mounted over its own have none. */
function eventsFolder({ events }: Settings, root: string, warns: boolean): string | undefined {
  const folder = events && resolve(root, events.directory);
  if (!folder || tryStat(folder) || Deno.env.get("NDC_DENO_OPTIONAL_EVENTS") !== "1") return folder;
  if (warns) console.error("warning: events are off, because %s does not exist", displayPath(folder));
  return undefined;
}

const settingsCacheKey = (text: string, mayBeForeign: boolean): Promise<string> =>
  sourceDigest(`${VERSION} ${mayBeForeign} ${text}`);

/** Cached, because loading the validator would double start-up time. */
async function validatedSettings(text: string, file: string, root: string, mayBeForeign: boolean): Promise<Settings> {
  const cached = tryReadJson<{ key: string; settings: Settings }>(join(root, CACHE_FOLDER, "settings.json"));
  if (cached?.key === await settingsCacheKey(text, mayBeForeign)) return cached.settings;
  return (await lazy<typeof import("./config/settings.ts")>(import.meta, "./config/settings.ts")).parseSettings(
    text,
    file,
    mayBeForeign,
  );
}

function findEntry(named: string | undefined, root: string): string {
  const candidates = named
    ? [named, join(named, "index.ts")]
    : [root, Deno.cwd()].flatMap((folder) => DEFAULT_ENTRIES.map((path) => join(folder, path)));
  const found = candidates.find((path) => tryStat(path)?.isFile);
  if (found) return Deno.realPathSync(found);
  if (named) throw new CliError(`the functions file ${displayPath(named)} does not exist`);
  throw new CliError(
    `there is no ${
      DEFAULT_ENTRIES.join(" or ")
    } in ${root}; name one under "functions" in config.json, or run: ndc-deno init`,
  );
}

/** Next to the configuration, or in the temporary directory if that is read-only. */
async function cacheFolder(root: string): Promise<string> {
  const beside = join(root, CACHE_FOLDER);
  try {
    Deno.mkdirSync(beside, { recursive: true });
    Deno.openSync(join(beside, ".gitignore"), { write: true, create: true }).close();
    writeFileAtomic(join(beside, ".gitignore"), "*\n");
    return beside;
  } catch {
    const { tmpdir } = await import("node:os");
    const folder = join(tmpdir(), `ndc-deno-${Deno.uid() ?? "user"}-${await sourceDigest(root)}`);
    try {
      Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
    } catch {
      throw new CliError(
        `neither ${root} nor ${tmpdir()} can be written to; run "ndc-deno build" first, and start what it writes`,
      );
    }
    // Code in the cache is executed, so refuse a folder that another user created.
    if (Deno.lstatSync(folder).uid !== Deno.uid()) throw new CliError(`${folder} belongs to another user; remove it`);
    return Deno.realPathSync(folder);
  }
}
