import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { FunctionTraffic, SourceProblem, SourceStatus } from "../../api_types.ts";
import { DataTable, EmptyState, errorCount, StatCard } from "../components/basics.tsx";
import { Dropdown } from "../components/controls.tsx";
import { LazyChart } from "../components/on_demand.ts";
import { formatDuration, formatPercent, formatTime } from "../format.ts";
import { href } from "../location.ts";
import { mergeTraffic, type TrafficHistory } from "./traffic.ts";

export function ProblemList({ problems }: { problems: readonly SourceProblem[] }): JSX.Element {
  return (
    <>{problems.map(({ severity, text }, i) => <pre key={i} class={`problem ${severity}`} tabIndex={0}>{text}</pre>)}</>
  );
}

const meanTime = ({ seconds, requests }: FunctionTraffic): string => formatDuration(seconds * 1000 / requests);

export function LivePage(
  { sources, traffic, isServing }: { sources: SourceStatus | undefined; traffic: TrafficHistory; isServing: boolean },
): JSX.Element {
  const [chosen, choose] = useState("");
  const isShown = ({ name }: { name: string }): boolean => chosen === "" || name === chosen;
  const { totals, since } = traffic;
  const names = totals.map(({ name }) => name).sort();
  const whole = mergeTraffic(totals.filter(isShown));
  const steps = traffic.steps.map((step) => ({ span: step.seconds, ...mergeTraffic(step.functions.filter(isShown)) }));
  const times = traffic.steps.map(({ at }) => at);
  const p95 = (entry: FunctionTraffic): string => {
    const ms = traffic.percentile(entry);
    return ms === Infinity ? `over ${traffic.bounds.at(-1)} s` : `≤ ${formatDuration(ms)}`;
  };
  return (
    <main>
      <section class="card" aria-label="Diagnostics">
        <h2>Diagnostics</h2>
        <ProblemList problems={sources?.problems ?? []} />
        {sources?.problems.length === 0 && (
          <p class="hint">
            {!isServing
              ? "The functions are not running."
              : sources.isWatched
              ? "No problems. Each save is checked, and what it finds appears here."
              : "This connector does not watch its files. Run ndc-deno dev to see diagnostics as you save."}
          </p>
        )}
      </section>
      <div class="bar spread">
        <div>
          <h1>Traffic</h1>
          {since && (
            <p class="hint">
              Totals since {formatTime(since.toISOString())}
              {sources?.isWatched ? ", across reloads" : ", of the processes that have answered this tab"}. The charts
              cover the last five minutes.
            </p>
          )}
        </div>
        <Dropdown label="Function" value={chosen} options={[["", "All functions"], ...names]} onValue={choose} />
      </div>
      {totals.length === 0
        ? (
          <EmptyState title="No calls yet">
            <a href={href(["functions"])}>Run a function</a>, or send a request, and it shows here within a second.
          </EmptyState>
        )
        : (
          <>
            <div class="stats">
              <StatCard label="Calls" value={whole.requests.toLocaleString()} />
              <StatCard label="Errors" value={whole.errors.toLocaleString()} tone={whole.errors > 0 ? "bad" : ""} />
              <StatCard label="Mean time" value={meanTime(whole)} />
              <StatCard label="95th percentile" value={p95(whole)} />
            </div>
            <div class="columns">
              <LazyChart
                title="Calls and errors per second"
                times={times}
                series={[
                  { label: "Calls", tone: "plain", values: steps.map(({ requests, span }) => requests / span) },
                  { label: "Errors", tone: "bad", values: steps.map(({ errors, span }) => errors / span) },
                ]}
              />
              <LazyChart
                title="Mean time of a call, in milliseconds"
                times={times}
                series={[{
                  label: "Mean",
                  tone: "good",
                  values: steps.map(({ seconds, requests }) => requests ? seconds * 1000 / requests : null),
                }]}
              />
            </div>
            <section class="card">
              <DataTable
                label="Traffic by function"
                rows={totals}
                columns={{
                  Function: ({ name }) => <a class="mono" href={href(["functions", name])}>{name}</a>,
                  Calls: ({ requests }) => requests.toLocaleString(),
                  Errors: ({ errors }) => errorCount(errors),
                  "Error rate": ({ errors, requests }) => formatPercent(errors, requests),
                  "Mean time": meanTime,
                  "95th percentile": p95,
                }}
              />
            </section>
          </>
        )}
    </main>
  );
}
