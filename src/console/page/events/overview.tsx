import type { JSX } from "preact";
import type { Serialized } from "../../api_types.ts";
import type { RangeOverview } from "../../events_api.ts";
import { fetchApi } from "../api_client.ts";
import { DataTable, EmptyState, ErrorMessage, StatCard } from "../components/basics.tsx";
import { LazyChart } from "../components/on_demand.ts";
import { formatDuration, formatPercent, sumBy } from "../format.ts";
import { href } from "../location.ts";
import { usePolled } from "../polling.ts";

/** Slower than the lists, because it aggregates the whole range. */
const REFRESH_MS = 5000;

export function OverviewPanel({ minutes }: { minutes: string }): JSX.Element {
  const { value, error } = usePolled(
    () => fetchApi<Serialized<RangeOverview>>("events/overview", { minutes }),
    [minutes],
    REFRESH_MS,
  );
  if (!value) return error ? <ErrorMessage error={error} /> : <EmptyState title="Loading…" />;
  const { buckets, events, jobs, since, bucketSeconds, bucketCount } = value;
  if (buckets.length === 0) {
    return (
      <EmptyState title="No events in this range">
        They appear as Hasura posts to /events, or as a mutation emits one. A longer range may have some.
      </EmptyState>
    );
  }
  const [completed, failed, pending] = (["completed", "failed", "pending"] as const).map((key) =>
    sumBy(buckets, (bucket) => bucket[key])
  ) as [number, number, number];
  const times = Array.from({ length: bucketCount }, (_, i) => Date.parse(since) / 1000 + i * bucketSeconds);
  const found = new Map(buckets.map((bucket) => [Date.parse(bucket.at) / 1000, bucket]));
  const rates = (key: "completed" | "failed" | "pending"): number[] =>
    times.map((at) => (found.get(at)?.[key] ?? 0) * 60 / bucketSeconds);
  const failedJobs = sumBy(jobs, ({ failed }) => failed);
  return (
    <>
      <ErrorMessage error={error} />
      <div class="stats">
        <StatCard label="Invocations" value={(completed + failed + pending).toLocaleString()} />
        <StatCard label="Succeeded" value={formatPercent(completed, completed + failed)} />
        <StatCard label="Pending" value={pending.toLocaleString()} />
        <StatCard label="Failed jobs" value={failedJobs.toLocaleString()} tone={failedJobs > 0 ? "bad" : ""} />
        <StatCard
          label="Mean time"
          value={formatDuration(
            completed + failed > 0 ? sumBy(buckets, ({ ms }) => ms) / (completed + failed) : null,
          )}
        />
      </div>
      <LazyChart
        title="Invocations a minute"
        times={times}
        series={[
          { label: "Completed", tone: "good", values: rates("completed") },
          { label: "Pending", tone: "warn", values: rates("pending") },
          { label: "Failed", tone: "bad", values: rates("failed") },
        ]}
      />
      <div class="columns">
        <section class="card">
          <DataTable label="Events" head={["Event", "Detected", "Failed"]}>
            {events.map(({ name, detected, failed }) => (
              <tr key={name}>
                <td>
                  <a class="mono" href={href(["events", "invocations"], { text: name })}>{name}</a>
                </td>
                <td>{detected.toLocaleString()}</td>
                <td class={failed > 0 ? "bad" : undefined}>{failed.toLocaleString()}</td>
              </tr>
            ))}
          </DataTable>
        </section>
        <section class="card">
          <DataTable label="Jobs" head={["Job", "Runs", "Failed", "Mean time"]}>
            {jobs.map(({ name, runs, failed, ms }) => (
              <tr key={name}>
                <td class="mono">{name}</td>
                <td>{runs.toLocaleString()}</td>
                <td class={failed > 0 ? "bad" : undefined}>{failed.toLocaleString()}</td>
                <td>{formatDuration(ms)}</td>
              </tr>
            ))}
          </DataTable>
        </section>
      </div>
    </>
  );
}
