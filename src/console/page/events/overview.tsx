import type { JSX } from "preact";
import type { Sent } from "../../contract.ts";
import type { RangeOverview } from "../../events_api.ts";
import { duration, share, sum } from "../format.ts";
import { Empty, Fault, Stat, Table } from "../parts/basics.tsx";
import { Chart } from "../parts/on_demand.ts";
import { usePolled } from "../polling.ts";
import { href } from "../route.ts";
import { ask } from "../server.ts";

/** It counts over the whole range, which is more work for the database than a page of a list. */
const REFRESH_MS = 5000;

export function Overview({ minutes }: { minutes: string }): JSX.Element {
  const { value, error } = usePolled(
    () => ask<Sent<RangeOverview>>("events/overview", { minutes }),
    [minutes],
    REFRESH_MS,
  );
  if (!value) return error ? <Fault error={error} /> : <Empty title="Loading…" />;
  const { buckets, events, jobs, since, bucketSeconds, bucketCount } = value;
  if (buckets.length === 0) {
    return (
      <Empty title="No events in this range">
        They appear as Hasura posts to /events, or as a mutation emits one. A longer range may have some.
      </Empty>
    );
  }
  const [completed, failed, pending] = (["completed", "failed", "pending"] as const).map((key) =>
    sum(buckets, (bucket) => bucket[key])
  ) as [number, number, number];
  const times = Array.from({ length: bucketCount }, (_, i) => Date.parse(since) / 1000 + i * bucketSeconds);
  const found = new Map(buckets.map((bucket) => [Date.parse(bucket.at) / 1000, bucket]));
  const rates = (key: "completed" | "failed" | "pending"): number[] =>
    times.map((at) => (found.get(at)?.[key] ?? 0) * 60 / bucketSeconds);
  const failedJobs = sum(jobs, ({ failed }) => failed);
  return (
    <>
      <Fault error={error} />
      <div class="stats">
        <Stat label="Invocations" value={(completed + failed + pending).toLocaleString()} />
        <Stat label="Succeeded" value={share(completed, completed + failed)} />
        <Stat label="Pending" value={pending.toLocaleString()} />
        <Stat label="Failed jobs" value={failedJobs.toLocaleString()} tone={failedJobs > 0 ? "bad" : ""} />
        <Stat
          label="Mean time"
          value={duration(
            completed + failed > 0 ? sum(buckets, ({ ms }) => ms) / (completed + failed) : null,
          )}
        />
      </div>
      <Chart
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
          <Table label="Events" head={["Event", "Detected", "Failed"]}>
            {events.map(({ name, detected, failed }) => (
              <tr key={name}>
                <td>
                  <a class="mono" href={href(["events", "invocations"], { text: name })}>{name}</a>
                </td>
                <td>{detected.toLocaleString()}</td>
                <td class={failed > 0 ? "bad" : undefined}>{failed.toLocaleString()}</td>
              </tr>
            ))}
          </Table>
        </section>
        <section class="card">
          <Table label="Jobs" head={["Job", "Runs", "Failed", "Mean time"]}>
            {jobs.map(({ name, runs, failed, ms }) => (
              <tr key={name}>
                <td class="mono">{name}</td>
                <td>{runs.toLocaleString()}</td>
                <td class={failed > 0 ? "bad" : undefined}>{failed.toLocaleString()}</td>
                <td>{duration(ms)}</td>
              </tr>
            ))}
          </Table>
        </section>
      </div>
    </>
  );
}
