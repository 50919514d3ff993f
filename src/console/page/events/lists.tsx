// The table of invocations, and that of the failed ones.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { duration, moment } from "../format.ts";
import { Empty, Fault, Pager, Table } from "../parts/basics.tsx";
import { type Polled, usePolled } from "../polling.ts";
import { href } from "../route.ts";
import { ask } from "../server.ts";
import { failuresOf, type Invocation, matched, REFRESH_MS, statusOf, subjectOf, toneOf } from "./records.ts";
import { useReplay } from "./replay.tsx";

const PAGE = 50;

function usePage(search: Record<string, string>): Polled<Invocation[]> & { pager: JSX.Element } {
  const key = JSON.stringify(search);
  const [page, setPage] = useState({ key, offset: 0 });
  const offset = page.key === key ? page.offset : 0;
  const polled = usePolled(
    () => ask<Invocation[]>("events/invocations", { ...search, limit: `${PAGE + 1}`, offset: `${offset}` }),
    [key, offset],
    REFRESH_MS,
  );
  const value = polled.value?.slice(0, PAGE);
  const pager = (
    <Pager
      offset={offset}
      shown={value?.length ?? 0}
      size={PAGE}
      hasMore={(polled.value?.length ?? 0) > PAGE}
      onOffset={(offset) => setPage({ key, offset })}
    />
  );
  return { ...polled, value, pager };
}

function Subject({ invocation }: { invocation: Invocation }): JSX.Element {
  return <a class="mono" href={href(["events", "invocations", invocation.id])}>{subjectOf(invocation)}</a>;
}

export function Invocations({ minutes, first }: { minutes: string; first: string }): JSX.Element {
  const [text, setText] = useState(first);
  const { value, error, pager } = usePage({ minutes, text: text.trim() });
  return (
    <section class="card">
      <input
        type="search"
        aria-label="Search invocations"
        placeholder="An event, a table, table:id, or an event or correlation id"
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
      />
      <Fault error={error} />
      {value?.length === 0 && (
        <Empty title="No invocations">{text ? "None matches in this range." : "None arrived in this range."}</Empty>
      )}
      {!!value?.length && (
        <Table
          label="Invocations"
          head={["Record", "Operation", "Status", "Events", "Jobs done", "Duration", "Caller", "Time"]}
        >
          {value.map((invocation) => (
            <tr key={invocation.id}>
              <td>
                <Subject invocation={invocation} />
              </td>
              <td>{invocation.operation}</td>
              <td>
                <span class={`badge ${toneOf(invocation.status)}`}>{statusOf(invocation.status)}</span>
              </td>
              <td class="mono">{matched(invocation).map(({ name }) => name).join(", ") || "–"}</td>
              <td>
                {invocation.jobs.filter(({ status }) => status === "completed").length} of {invocation.jobs.length}
              </td>
              <td>{duration(invocation.duration_ms)}</td>
              <td>{invocation.caller ?? "–"}</td>
              <td>{moment(invocation.created_at)}</td>
            </tr>
          ))}
        </Table>
      )}
      {pager}
    </section>
  );
}

export function Failures(): JSX.Element {
  const { value, error, pager, refresh } = usePage({ failed: "" });
  const { replay, report } = useReplay(refresh);
  return (
    <section class="card">
      <div class="bar spread">
        <p class="hint">A replay runs what failed, and skips the jobs that succeeded.</p>
        <button
          type="button"
          disabled={!value?.length}
          onClick={() => confirm("Replay every failed invocation, on all pages?") && replay()}
        >
          Replay all
        </button>
      </div>
      <Fault error={error} />
      {report}
      {value?.length === 0 && (
        <Empty title="Nothing has failed">An invocation is listed here once a job has used up its retries.</Empty>
      )}
      {!!value?.length && (
        <Table label="Failed invocations" head={["Record", "What failed", "Time", "Action"]}>
          {value.map((invocation) => (
            <tr key={invocation.id}>
              <td>
                <Subject invocation={invocation} />
              </td>
              <td class="wrap">
                {failuresOf(invocation).map(({ place, error }, i) => (
                  <div key={i}>
                    <span class="mono">{place}</span>
                    <p class="fault">{error}</p>
                  </div>
                ))}
              </td>
              <td>{moment(invocation.created_at)}</td>
              <td>
                <button
                  type="button"
                  class="small"
                  aria-label={`Replay ${subjectOf(invocation)}`}
                  onClick={() => replay(invocation.id)}
                >
                  Replay
                </button>
              </td>
            </tr>
          ))}
        </Table>
      )}
      {pager}
    </section>
  );
}
