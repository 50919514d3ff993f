import { describeValue, messageOf } from "../../base/describe.ts";
import { toPlain } from "../../base/to_plain.ts";
import { invokeModules } from "../invocation/invoke.ts";
import type { PluginManager } from "../invocation/plugins.ts";
import { applyColumnTypes } from "../payload/numbers.ts";
import { checkPayload, parsePayload } from "../payload/parse.ts";
import { applyTimeZone, isTimeZone } from "../payload/time.ts";
import type { ListenToOptions, ListenToResponse } from "../types.ts";
import { callerFolder, discoverModules } from "./discovery.ts";

/**
 * Runs every detector on a payload, and the handler of each that matches, in this process and with no database.
 * It resolves also when something failed, and then sets `error`. Given as JSON text, a payload keeps its 64-bit ids.
 *
 * ```ts
 * import { listenTo } from "ndc-deno/events";
 *
 * const payload = { event: { op: "INSERT", data: { old: null, new: { id: 1 } } } };
 * const created = { name: "created", detector: () => true, handler: () => {} };
 * const { events } = await listenTo(payload, { eventModules: [created] });
 * console.assert(events[0]?.detected);
 * ```
 */
export async function listenTo(
  hasuraEvent: unknown,
  options: ListenToOptions & { plugins?: PluginManager } = {},
  context?: ListenToOptions["context"],
): Promise<ListenToResponse> {
  const caller = options.eventModules ? undefined : callerFolder(listenTo);
  let payload: unknown;
  try {
    payload = typeof hasuraEvent === "string" ? parsePayload(hasuraEvent) : hasuraEvent;
    checkPayload(payload, false);
    const { columnTypes, timeZone } = options;
    if (typeof hasuraEvent === "string") applyColumnTypes(payload, hasuraEvent, columnTypes);
    else if (columnTypes) {
      applyColumnTypes(payload, JSON.stringify({ event: toPlain(payload.event, Infinity) }), columnTypes);
    }
    if (timeZone !== undefined) {
      if (!isTimeZone(timeZone)) {
        throw new Error(`timeZone is ${describeValue(timeZone)}, which is not an IANA time zone`);
      }
      applyTimeZone(payload, timeZone, Date.now());
    }
  } catch (error) {
    return { events: [], durationMs: 0, error: messageOf(error) };
  }
  const given = context ? { ...options, context: { ...options.context, ...context } } : options;
  return (await invokeModules(payload, given, (options) => discoverModules(options, caller))).response;
}
