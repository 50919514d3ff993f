import type { RuntimeServices } from "../runtime/services.ts";
import { lazy } from "../base/lazy.ts";
import type { Manifest } from "../manifest/types.ts";
import type { EventService } from "./service.ts";
import type { EventSettings } from "../runtime/event_settings.ts";

/** Loads the event service only if the project uses it. */
export async function openEvents(
  manifest: Manifest,
  entry: URL,
  settings: EventSettings | undefined,
  services: RuntimeServices,
): Promise<EventService | undefined> {
  if (!manifest.events) return undefined;
  const { EventService } = await lazy<typeof import("./service.ts")>(import.meta, "./service.ts");
  const { loadEventModules } = await lazy<typeof import("./modules/load.ts")>(import.meta, "./modules/load.ts");
  return new EventService(await loadEventModules(manifest, entry), settings, services);
}
