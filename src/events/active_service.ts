import type { CallContext } from "../runtime/call_context.ts";
import type { RuntimeServices } from "../runtime/services.ts";
import type { EventService } from "./service.ts";

const KEY = Symbol("events");

/** For a `Context` that `inTransaction` made outside any app. Like the database, it is shared by the process. */
let latest: EventService | undefined;

export function registerEventService(service: EventService, { resources }: Partial<RuntimeServices>): void {
  resources?.set(KEY, service);
  latest = service;
}

/** The service that `emit` and `enqueue` write to. `caller` is the name of that function, for the error. */
export function eventServiceOf(context: CallContext, caller: string): EventService | undefined {
  if (context?.unit?.owner.kind !== "mutation") {
    throw new TypeError(`${caller} takes the Context of a mutation, or that of inTransaction`);
  }
  const { services } = context.unit.owner;
  return services ? services.resources.get(KEY) as EventService | undefined : latest;
}
