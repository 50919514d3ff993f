// deno-lint-ignore-file no-explicit-any
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { messageOf } from "../../base/describe.ts";
import { findEventFiles } from "../modules/files.ts";
import { toEventModule } from "../modules/load.ts";
import type { NamedModule } from "../invocation/invocation.ts";
import type { ListenToOptions } from "../types.ts";
import { importFile } from "./import_file.ts";

/** The names of the event modules in a folder. */
export function detectEventModules(directory: string): Promise<string[]> {
  return Promise.try(() => [...findEventFiles(resolve(directory)).modules.keys()]);
}

/** Loads an event module by name, from `modules` or else from `directory`. */
export async function loadEventModule(
  name: string,
  directory: string,
  modules?: ListenToOptions["eventModules"],
): Promise<NamedModule> {
  const listed = modules?.find((module) => module.name === name);
  if (listed) return toEventModule(name, listed);
  const file = findEventFiles(resolve(directory)).modules.get(name);
  if (!file) throw new Error(`There is no event module ${name} in ${directory}`);
  return toEventModule(name, await importFile(resolve(directory, file)));
}

/** A module that fails to load becomes a stub that throws, so the others still run. */
function loadOrStub(name: string, load: () => Promise<NamedModule> | NamedModule): Promise<NamedModule> {
  return Promise.try(load).catch((cause) => {
    const fail = (): never => {
      throw new Error(`The event module ${name} did not load: ${messageOf(cause)}`, { cause });
    };
    return { name, detector: fail, handler: fail };
  });
}

/** The folder of the file that called `callee`. */
export function callerFolder(callee: (...args: any[]) => unknown): string | undefined {
  const trace: { stack?: string } = {};
  Error.captureStackTrace(trace, callee);
  const file = /^\s+at (?:async )?(?:.*? \()?((?:file:|\/|\w:\\).*):\d+:\d+\)?$/m.exec(trace.stack ?? "")?.[1];
  return file && dirname(file.startsWith("file:") ? fileURLToPath(file) : file);
}

/** A relative folder is resolved against the calling file, then the working directory. */
export async function discoverModules(options: ListenToOptions, caller?: string): Promise<NamedModule[]> {
  const { listenedEvents, loadModulesFromIndex, autoLoadEventModules = true } = options;
  const given = options.eventModulesDirectory || "./events";
  const directory = caller && existsSync(resolve(caller, given)) ? resolve(caller, given) : resolve(given);
  const listed = options.eventModules ?? (loadModulesFromIndex ? await fromIndex(directory) : undefined);
  if (listed && (autoLoadEventModules || loadModulesFromIndex || !listenedEvents)) {
    return await Promise.all(listed.map((module) => loadOrStub(module.name, () => toEventModule(module.name, module))));
  }
  const names = autoLoadEventModules ? await detectEventModules(directory) : listenedEvents ?? [];
  return await Promise.all(names.map((name) => loadOrStub(name, () => loadEventModule(name, directory, listed))));
}

async function fromIndex(directory: string): Promise<NamedModule[]> {
  const { index } = findEventFiles(directory);
  if (!index) throw new Error(`loadModulesFromIndex is set, and ${directory} has no index file`);
  const { default: main, ...named } = await importFile(join(directory, index));
  const list = [main, ...Object.values(named)].find(Array.isArray);
  return list ??
    Object.entries<any>({ ...main, ...named }).filter(([, module]) => module?.handler).map(([name, module]) => ({
      name,
      ...module,
    }));
}
