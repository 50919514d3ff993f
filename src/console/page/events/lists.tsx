import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { fetchApi } from "../api_client.ts";
import { DataTable, EmptyState, ErrorMessage, Pager } from "../components/basics.tsx";
import { Button } from "../components/controls.tsx";
import { formatDuration, formatTime } from "../format.ts";
import { href } from "../location.ts";
import { type Polled, usePolled } from "../polling.ts";
import {
  detectedEvents,
  type InvocationJson,
  listFailures,
  recordLabel,
  REFRESH_MS,
  statusLabel,
  statusTone,
} from "./invocation.ts";
import { useReplay } from "./replay.tsx";

const PAGE_SIZE = 50;

function usePage(search: Record<string, string>): Polled<InvocationJson[]> & { pager: JSX.Element } {
  const key = JSON.stringify(search);
  const [page, setPage] = useState({ key, offset: 0 });
  const offset = page.key === key ? page.offset : 0;
  const polled = usePolled(
    () =>
      fetchApi<InvocationJson[]>("events/invocations", { ...search, limit: `${PAGE_SIZE + 1}`, offset: `${offset}` }),
    [key, offset],
    REFRESH_MS,
  );
  const value = polled.value?.slice(0, PAGE_SIZE);
  const pager = (
    <Pager
      offset={offset}
      shown={value?.length ?? 0}
      size={PAGE_SIZE}
      hasMore={(polled.value?.length ?? 0) > PAGE_SIZE}
      onOffset={(offset) => setPage({ key, offset })}
    />
  );
  return { ...polled, value, pager };
}

function Subject({ invocation }: { invocation: InvocationJson }): JSX.Element {
  return <a class="mono" href={href(["events", "invocations", invocation.id])}>{recordLabel(invocation)}</a>;
}

export function InvocationList({ minutes, first }: { minutes: string; first: string }): JSX.Element {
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
      <ErrorMessage error={error} />
      {value?.length === 0 && (
        <EmptyState title="No invocations">
          {text ? "None matches in this range." : "None arrived in this range."}
        </EmptyState>
      )}
      {!!value?.length && (
        <DataTable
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
                <span class={`badge ${statusTone(invocation.status)}`}>{statusLabel(invocation.status)}</span>
              </td>
              <td class="mono">{detectedEvents(invocation).map(({ name }) => name).join(", ") || "–"}</td>
              <td>
                {invocation.jobs.filter(({ status }) => status === "completed").length} of {invocation.jobs.length}
              </td>
              <td>{formatDuration(invocation.duration_ms)}</td>
              <td>{invocation.caller ?? "–"}</td>
              <td>{formatTime(invocation.created_at)}</td>
            </tr>
          ))}
        </DataTable>
      )}
      {pager}
    </section>
  );
}

export function FailureList(): JSX.Element {
  const { value, error, pager, refresh } = usePage({ failed: "" });
  const { replay, report } = useReplay(refresh);
  return (
    <section class="card">
      <div class="bar spread">
        <p class="hint">A replay runs what failed, and skips the jobs that succeeded.</p>
        <Button
          disabled={!value?.length}
          onClick={() => confirm("Replay every failed invocation, on all pages?") && replay()}
        >
          Replay all
        </Button>
      </div>
      <ErrorMessage error={error} />
      {report}
      {value?.length === 0 && (
        <EmptyState title="Nothing has failed">
          An invocation is listed here once a job has used up its retries.
        </EmptyState>
      )}
      {!!value?.length && (
        <DataTable label="Failed invocations" head={["Record", "What failed", "Time", "Action"]}>
          {value.map((invocation) => (
            <tr key={invocation.id}>
              <td>
                <Subject invocation={invocation} />
              </td>
              <td class="wrap">
                {listFailures(invocation).map(({ place, error }, i) => (
                  <div key={i}>
                    <span class="mono">{place}</span>
                    <p class="error-text">{error}</p>
                  </div>
                ))}
              </td>
              <td>{formatTime(invocation.created_at)}</td>
              <td>
                <Button
                  class="small"
                  aria-label={`Replay ${recordLabel(invocation)}`}
                  onClick={() => replay(invocation.id)}
                >
                  Replay
                </Button>
              </td>
            </tr>
          ))}
        </DataTable>
      )}
      {pager}
    </section>
  );
}
