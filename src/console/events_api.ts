import type { EventService } from "../events/service.ts";
import {
  countInvocations,
  type EventOverview,
  type InvocationSummary,
  loadChain,
  loadOverview,
  searchInvocations,
} from "../events/store/history.ts";
import {
  cancelWaitingJob,
  discardInvocations,
  listWaitingJobs,
  replayInvocations,
  runWaitingJob,
  type WaitingJob,
} from "../events/store/manage.ts";
import { hasDatabase } from "../events/store/schema.ts";
import { BadRequest, ConnectorError } from "../library/errors.ts";
import { quote } from "../base/describe.ts";
import type { ConsoleApi, ResultPage } from "./api_types.ts";

const BUCKETS = 60;
const MAX_RANGE_MINUTES = 100 * 365 * 24 * 60;
const MAX_PAGE_SIZE = 200;

export interface RangeOverview extends EventOverview {
  /** The start of the first bucket, which the range covers in part. */
  readonly origin: Date;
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

const readMinutes = (parameters: URLSearchParams, fallback: number): number =>
  readInteger(parameters, "minutes", [1, MAX_RANGE_MINUTES], fallback);

const readPage = (parameters: URLSearchParams): { limit: number; offset: number } => ({
  limit: readInteger(parameters, "limit", [1, MAX_PAGE_SIZE], 50),
  offset: readInteger(parameters, "offset", [0, 2 ** 31], 0),
});

/** Undefined for `all`. */
function readFailureId(parameters: URLSearchParams): string | undefined {
  if (parameters.has("id") === parameters.has("all")) throw new BadRequest("Give id, or all for every failure");
  return parameters.get("id") ?? undefined;
}

/** Reads never create the embedded database. */
export function createEventsApi(events: EventService): ConsoleApi {
  const { redact } = events.settings;
  return {
    async "GET events/overview"(parameters): Promise<RangeOverview> {
      const rangeMs = readMinutes(parameters, 60) * 60_000;
      const [since, bucketMs] = [Date.now() - rangeMs, rangeMs / BUCKETS];
      // Align the buckets, so that the chart does not shift between refreshes.
      const origin = new Date(Math.floor(since / bucketMs) * bucketMs);
      const bucketSeconds = bucketMs / 1000;
      const found = hasDatabase() && await loadOverview(new Date(since), bucketSeconds, origin);
      return { buckets: [], events: [], jobs: [], ...found, origin, bucketSeconds, bucketCount: BUCKETS + 1 };
    },
    async "GET events/invocations"(parameters): Promise<ResultPage<InvocationSummary>> {
      const page = readPage(parameters);
      const filter = {
        text: parameters.get("text") ?? "",
        failedOnly: parameters.has("failed"),
        since: new Date(Date.now() - readMinutes(parameters, MAX_RANGE_MINUTES) * 60_000),
      };
      if (!hasDatabase()) return { total: 0, rows: [] };
      const [total, rows] = await Promise.all([countInvocations(filter), searchInvocations({ ...filter, ...page })]);
      return { total, rows };
    },
    async "GET events/chain"(parameters): Promise<unknown> {
      const id = parameters.get("id") ?? "";
      const found = hasDatabase() && await loadChain(id, redact);
      if (found) return found;
      throw new ConnectorError(
        404,
        `There is no invocation ${quote(id)}; it was discarded, or is past the retention limit`,
      );
    },
    async "GET events/waiting"(parameters): Promise<ResultPage<WaitingJob>> {
      const { total, jobs } = await listWaitingJobs({ ...readPage(parameters), redact });
      return { total, rows: jobs };
    },
    async "POST events/replay"(parameters): Promise<{ count: number }> {
      const count = await replayInvocations(readFailureId(parameters));
      events.wake();
      return { count };
    },
    "POST events/discard": async (parameters) => ({ count: await discardInvocations(readFailureId(parameters)) }),
    async "POST events/run"(parameters): Promise<{ count: number }> {
      await runWaitingJob(parameters.get("id") ?? "");
      events.wake();
      return { count: 1 };
    },
    async "POST events/cancel"(parameters): Promise<{ count: number }> {
      await cancelWaitingJob(parameters.get("id") ?? "");
      return { count: 1 };
    },
  };
}
