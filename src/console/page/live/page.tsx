import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Problem, Sources } from "../../contract.ts";
import { duration, share } from "../format.ts";
import { Empty, Stat, Table } from "../parts/basics.tsx";
import { Chart } from "../parts/on_demand.ts";
import { href } from "../route.ts";
import { merge, type Traffic } from "./traffic.ts";

export function Problems({ problems }: { problems: readonly Problem[] }): JSX.Element {
  return (
    <>{problems.map(({ severity, text }, i) => <pre key={i} class={`problem ${severity}`} tabIndex={0}>{text}</pre>)}</>
  );
}

export function LivePage({ sources, traffic }: { sources: Sources | undefined; traffic: Traffic }): JSX.Element {
  const [chosen, choose] = useState("");
  const isShown = ({ name }: { name: string }): boolean => chosen === "" || name === chosen;
  const totals = [...traffic.totals.values()].sort((a, b) => b.requests - a.requests);
  const whole = merge(totals.filter(isShown));
  const steps = traffic.steps.map(({ seconds, readings }) => ({ span: seconds, ...merge(readings.filter(isShown)) }));
  const times = traffic.steps.map(({ at }) => at);
  const bound = (ms: number): string => ms === Infinity ? `over ${traffic.bounds.at(-1)} s` : `≤ ${duration(ms)}`;
  return (
    <main>
      <section class="card" aria-label="Diagnostics">
        <h2>Diagnostics</h2>
        <Problems problems={sources?.problems ?? []} />
        {sources?.problems.length === 0 && (
          <p class="hint">
            {sources.isWatched
              ? "No problems. Each save is checked, and what it finds appears here."
              : "This connector does not watch its files. Run ndc-deno dev to see diagnostics as you save."}
          </p>
        )}
      </section>
      <div class="bar spread">
        <h1>Traffic</h1>
        <select aria-label="Function" value={chosen} onChange={(event) => choose(event.currentTarget.value)}>
          <option value="">All functions</option>
          {totals.map(({ name }) => name).sort().map((name) => <option key={name} value={name}>{name}</option>)}
        </select>
      </div>
      {totals.length === 0
        ? (
          <Empty title="No calls yet">
            <a href={href(["functions"])}>Run a function</a>, or send a request, and it shows here within a second.
          </Empty>
        )
        : (
          <>
            <div class="stats">
              <Stat label="Calls" value={whole.requests.toLocaleString()} />
              <Stat label="Errors" value={whole.errors.toLocaleString()} tone={whole.errors > 0 ? "bad" : ""} />
              <Stat label="Mean time" value={duration(whole.seconds * 1000 / whole.requests)} />
              <Stat label="95th percentile" value={bound(traffic.percentile(whole))} />
            </div>
            <div class="columns">
              <Chart
                title="Calls and errors a second"
                times={times}
                series={[
                  { label: "Calls", tone: "plain", values: steps.map(({ requests, span }) => requests / span) },
                  {
                    label: "Errors",
                    tone: "bad",
                    values: steps.map(({ errors, span }) => errors / span),
                  },
                ]}
              />
              <Chart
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
              <Table
                label="Traffic by function"
                head={["Function", "Calls", "Errors", "Error rate", "Mean time", "95th percentile"]}
              >
                {totals.map((reading) => (
                  <tr key={reading.name}>
                    <td>
                      <a class="mono" href={href(["functions", reading.name])}>{reading.name}</a>
                    </td>
                    <td>{reading.requests.toLocaleString()}</td>
                    <td class={reading.errors > 0 ? "bad" : undefined}>{reading.errors.toLocaleString()}</td>
                    <td>{share(reading.errors, reading.requests)}</td>
                    <td>{duration(reading.seconds * 1000 / reading.requests)}</td>
                    <td>{bound(traffic.percentile(reading))}</td>
                  </tr>
                ))}
              </Table>
            </section>
          </>
        )}
    </main>
  );
}
