import type { JSX } from "preact";
import type { Manifest } from "../../../manifest/types.ts";
import type { Serialized } from "../../api_types.ts";
import type { RangeOverview } from "../../events_api.ts";
import { fetchApi } from "../api_client.ts";
import { DataTable, EmptyState, errorCount, ErrorMessage, StatCard } from "../components/basics.tsx";
import { LazyChart } from "../components/on_demand.ts";
import { formatDuration, formatPercent, sumBy } from "../format.ts";
import { href } from "../location.ts";
import { usePolled } from "../polling.ts";
import { jobLabel } from "./invocation.ts";

type Status = "completed" | "failed" | "pending";

/** Slower than the lists, because it aggregates the whole range. */
const REFRESH_MS = 5000;

export function OverviewPanel({ minutes, manifest }: { minutes: string; manifest: Manifest }): JSX.Element {
  const { value, error } = usePolled(
    () => fetchApi<Serialized<RangeOverview>>("events/overview", { minutes }),
    [minutes],
    REFRESH_MS,
  );
  if (!value) return error ? <ErrorMessage error={error} /> : <EmptyState title="Loading…" />;
  const { buckets, events, jobs, origin, bucketSeconds, bucketCount } = value;
  if (buckets.length === 0) {
    return (
      <EmptyState title="No events in this range">
        They appear as Hasura posts to /events, or as a mutation emits one or enqueues a job. A longer range may have
        some.
      </EmptyState>
    );
  }
  const total = (key: Status | "ms"): number => sumBy(buckets, (bucket) => bucket[key]);
  const finished = total("completed") + total("failed");
  const times = Array.from({ length: bucketCount }, (_, i) => Date.parse(origin) / 1000 + i * bucketSeconds);
  const found = new Map(buckets.map((bucket) => [Date.parse(bucket.at) / 1000, bucket]));
  const rates = (key: Status): number[] => times.map((at) => (found.get(at)?.[key] ?? 0) * 60 / bucketSeconds);

  return (
    <>
      <ErrorMessage error={error} />
      <div class="stats">
        <StatCard label="Invocations" value={(finished + total("pending")).toLocaleString()} />
        <StatCard label="Succeeded" value={formatPercent(total("completed"), finished)} />
        <StatCard label="Unfinished" value={total("pending").toLocaleString()} />
        <StatCard label="Failed" value={total("failed").toLocaleString()} tone={total("failed") > 0 ? "bad" : ""} />
        <StatCard
          label="Mean time"
          value={formatDuration(finished > 0 ? total("ms") / finished : null)}
        />
      </div>
      <LazyChart
        title="Invocations per minute"
        times={times}
        series={[
          { label: "Completed", tone: "good", values: rates("completed") },
          { label: "Unfinished", tone: "warn", values: rates("pending") },
          { label: "Failed", tone: "bad", values: rates("failed") },
        ]}
      />
      <div class="columns">
        <section class="card">
          <DataTable
            label="Events"
            rows={events.filter(({ name }) => !manifest.jobs?.some((job) => job.name === name))}
            columns={{
              Event: ({ name }) => (
                <a class="mono" href={href(["events", "invocations"], { minutes, text: name })}>{name}</a>
              ),
              Detected: ({ detected }) => detected.toLocaleString(),
              Failed: ({ failed }) => errorCount(failed),
            }}
          />
        </section>
        <section class="card">
          <DataTable
            label="Jobs"
            rows={jobs}
            columns={{
              Job: ({ event, name }) => <code class="wrap">{jobLabel(event, name)}</code>,
              Runs: ({ runs }) => runs.toLocaleString(),
              Failed: ({ failed }) => errorCount(failed),
              Retrying: ({ retrying }) => retrying.toLocaleString(),
              "Mean time": ({ ms }) => formatDuration(ms),
            }}
          />
        </section>
      </div>
    </>
  );
}
