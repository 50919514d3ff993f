import { lazy } from "../base/lazy.ts";
import type { Manifest } from "../manifest/types.ts";
import type { EventSettings } from "../runtime/event_settings.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { EventService } from "./service.ts";

/** Loads the event service only if the project has events or jobs. */
export async function openEvents(
  manifest: Manifest,
  entry: URL,
  settings: EventSettings | undefined,
  runtime: Runtime,
): Promise<EventService | undefined> {
  if (!manifest.events && !manifest.jobs?.length) return undefined;
  const { EventService } = await lazy<typeof import("./service.ts")>(import.meta, "./service.ts");
  const { loadEventModules } = await lazy<typeof import("./modules/load.ts")>(import.meta, "./modules/load.ts");
  const modules = manifest.events && await loadEventModules(manifest, entry);
  return new EventService(modules, settings, runtime.services, runtime);
}
