import type { ComponentChildren, JSX } from "preact";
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

const COLUMNS = {
  Record: (row) => <a class="mono" href={href(["events", "invocations", row.id])}>{recordLabel(row)}</a>,
  Operation: ({ operation }) => operation,
  Status: ({ status }) => <span class={`badge ${statusTone(status)}`}>{statusLabel(status)}</span>,
  Events: (row) => <code>{detectedEvents(row).map(({ name }) => name).join(", ") || "–"}</code>,
  "Jobs done": ({ jobs }) => `${jobs.filter(({ status }) => status === "completed").length} of ${jobs.length}`,
  Duration: ({ duration_ms }) => formatDuration(duration_ms),
  Caller: ({ caller }) => caller ?? "–",
  Time: ({ created_at }) => formatTime(created_at),
} satisfies Record<string, (row: InvocationJson) => ComponentChildren>;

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
      {!!value?.length && <DataTable label="Invocations" rows={value} columns={COLUMNS} />}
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
        <DataTable
          label="Failed invocations"
          rows={value}
          columns={{
            Record: COLUMNS.Record,
            "What failed": (row) =>
              listFailures(row).map(({ place, error }, i) => (
                <div key={i} class="wrap">
                  <code>{place}</code>
                  <p class="error-text">{error}</p>
                </div>
              )),
            Time: COLUMNS.Time,
            Action: (row) => (
              <Button
                class="small"
                aria-label={`Replay ${recordLabel(row)}`}
                onClick={() => replay(row.id)}
              >
                Replay
              </Button>
            ),
          }}
        />
      )}
      {pager}
    </section>
  );
}
