import type { EventService } from "../events/service.ts";
import {
  type EventOverview,
  loadChain,
  loadOverview,
  replayInvocations,
  searchInvocations,
} from "../events/store/history.ts";
import { hasDatabase } from "../events/store/schema.ts";
import { BadRequest, ConnectorError } from "../library/errors.ts";
import { quote } from "../base/describe.ts";
import type { ConsoleApi } from "./api_types.ts";

const BUCKETS = 60;
const MAX_RANGE_MINUTES = 100 * 365 * 24 * 60;
const MAX_PAGE_SIZE = 200;

export interface RangeOverview extends EventOverview {
  readonly since: Date;
  readonly bucketSeconds: number;
  readonly bucketCount: number;
}

function readInteger(
  parameters: URLSearchParams,
  name: string,
  [min, max]: [number, number],
  fallback: number,
): number {
  const text = parameters.get(name) ?? String(fallback);
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw new BadRequest(`${name} must be a whole number from ${min} to ${max}, not ${quote(text)}`);
}

/** Reads never create the embedded database. */
export function createEventsApi(events: EventService): ConsoleApi {
  const minutesOf = (parameters: URLSearchParams, fallback: number): number =>
    readInteger(parameters, "minutes", [1, MAX_RANGE_MINUTES], fallback);
  return {
    async "GET events/overview"(parameters): Promise<RangeOverview> {
      const bucketSeconds = minutesOf(parameters, 60) * 60 / BUCKETS;
      // Align the buckets, so that the chart does not shift between refreshes.
      const since = new Date((Math.floor(Date.now() / 1000 / bucketSeconds) + 1 - BUCKETS) * bucketSeconds * 1000);
      const found = hasDatabase() ? await loadOverview(since, bucketSeconds) : { buckets: [], events: [], jobs: [] };
      return { ...found, since, bucketSeconds, bucketCount: BUCKETS };
    },
    "GET events/invocations"(parameters): unknown {
      const search = {
        text: parameters.get("text") ?? "",
        failedOnly: parameters.has("failed"),
        since: new Date(Date.now() - minutesOf(parameters, MAX_RANGE_MINUTES) * 60_000),
        limit: readInteger(parameters, "limit", [1, MAX_PAGE_SIZE], 50),
        offset: readInteger(parameters, "offset", [0, 2 ** 31], 0),
      };
      return hasDatabase() ? searchInvocations(search) : [];
    },
    async "GET events/chain"(parameters): Promise<unknown> {
      const id = parameters.get("id") ?? "";
      const found = hasDatabase() && await loadChain(id, events.settings.redact);
      if (found) return found;
      throw new ConnectorError(404, `There is no invocation ${quote(id)}; it may be past the retention limit`);
    },
    async "POST events/replay"(parameters): Promise<{ count: number }> {
      if (!parameters.has("id") && !parameters.has("all")) throw new BadRequest("Give id, or all for every failure");
      const count = await replayInvocations(parameters.get("id") ?? undefined);
      events.wake();
      return { count };
    },
  };
}
