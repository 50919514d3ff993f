import type { RuntimeServices } from "../runtime/services.ts";
import { lazy } from "../base/lazy.ts";
import type { Manifest } from "../manifest/types.ts";
import type { EventService } from "./service.ts";
import type { EventSettings } from "../runtime/event_settings.ts";

/** The events of a connector that has any. Nothing else of this folder is loaded by one that has none. */
export async function openEvents(
  manifest: Manifest,
  entry: URL,
  settings: EventSettings | undefined,
  services: RuntimeServices,
): Promise<EventService | undefined> {
  if (!manifest.events) return undefined;
  const { EventService } = await lazy<typeof import("./service.ts")>(import.meta, "./service.ts");
  return await EventService.open(manifest, entry, settings, services);
}
