// The details of the selected node of a flow.
import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { type JsonObject, own } from "../../../base/json.ts";
import type { ColumnChanges } from "../../../events/store/history.ts";
import { DataTable, Tabs } from "../components/basics.tsx";
import { CodeBlock, JsonBlock } from "../components/code.tsx";
import { formatDuration, formatTime } from "../format.ts";
import { asRecord, tryParseJson } from "../json.ts";
import { eventStatus, type InvocationJson, isEnqueuedJob, recordLabel, statusLabel, statusTone } from "./invocation.ts";

export const UNMATCHED = "unmatched";

export interface StoredPayload {
  readonly payload: unknown;
  readonly changes: ColumnChanges;
}

export function NodeDetails(
  { invocation, stored, part, children }: {
    invocation: InvocationJson;
    stored: StoredPayload;
    part: string;
    children: ComponentChildren;
  },
): JSX.Element {
  const job = invocation.jobs.find(({ id }) => part === `job:${id}`);
  const event = invocation.detections.find(({ name }) => part === `event:${name}`);
  if (part === UNMATCHED) {
    const names = invocation.detections.filter(({ status }) => status === "not_detected").map(({ name }) => name);
    return (
      <>
        <h2>Checked, and not detected</h2>
        <div class="bar">{names.map((name) => <span key={name} class="badge mono">{name}</span>)}</div>
      </>
    );
  }
  const { error } = job ?? event ?? invocation;
  const status = job?.status ?? (event ? eventStatus(event, invocation) : invocation.state);
  const stack = (job ?? event)?.stack;
  const facts = job
    ? {
      Event: job.event_name,
      Attempts: job.attempts,
      Duration: formatDuration(job.duration_ms),
      Started: formatTime(job.started_at),
      "Next attempt": job.retry_at && formatTime(job.retry_at),
      "Job id": job.id,
    }
    : event
    ? { Detector: formatDuration(event.detectionMs), Handler: formatDuration(event.handlerMs) }
    : {
      Operation: invocation.operation,
      Source: invocation.source,
      Caller: invocation.caller,
      Arrived: formatTime(invocation.created_at),
      Duration: formatDuration(invocation.duration_ms),
      "Event id": invocation.event_id,
      "Correlation id": invocation.correlation_id,
    };
  return (
    <>
      <div class="bar spread">
        <div class="bar">
          <h2 class="mono">{job?.name ?? event?.name ?? recordLabel(invocation)}</h2>
          <span class={`badge ${statusTone(status)}`}>{statusLabel(status)}</span>
        </div>
        {children}
      </div>
      <dl class="facts">
        {Object.entries(facts).map(([name, value]) =>
          value !== null && (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{value}</dd>
            </div>
          )
        )}
      </dl>
      {error && <p class="error-text boxed">{error}</p>}
      {stack && (
        <details>
          <summary>Stack</summary>
          <CodeBlock text={stack} />
        </details>
      )}
      {job?.result && (
        <>
          <h3>Result</h3>
          <JsonBlock value={tryParseJson(job.result).value} />
        </>
      )}
      {job?.options && job.options !== "{}" && (
        <>
          <h3>Options</h3>
          <JsonBlock value={tryParseJson(job.options).value} />
        </>
      )}
      {!job && (isEnqueuedJob(invocation)
        ? (
          <>
            <h3>Arguments</h3>
            <JsonBlock value={rowData(stored.payload).new} />
          </>
        )
        : <Payload {...stored} />)}
    </>
  );
}

const rowData = (payload: unknown): JsonObject => asRecord(asRecord(asRecord(payload).event).data);

/** Redaction can make two values look alike, so the server says which columns changed. */
function Payload({ payload, changes: { changed, unknown } }: StoredPayload): JSX.Element {
  const [view, setView] = useState<"Changes" | "Payload">("Changes");
  const data = rowData(payload);
  const [before, after] = [asRecord(data.old), asRecord(data.new)];
  const changes = [...new Set([...Object.keys(before), ...Object.keys(after)])]
    .map((column) => ({ column, old: JSON.stringify(own(before, column)), now: JSON.stringify(own(after, column)) }))
    .filter(({ column, old, now }) => old !== now || changed.includes(column) || unknown.includes(column));
  return (
    <>
      <Tabs label="Payload" names={["Changes", "Payload"] as const} chosen={view} onChoose={setView} />
      <div role="tabpanel" aria-label={view}>
        {view === "Payload"
          ? <JsonBlock value={payload} />
          : changes.length === 0
          ? <p class="hint">No column changed.</p>
          : (
            <DataTable
              label="Changed columns"
              rows={changes}
              columns={{
                Column: ({ column, old, now }) => (
                  <>
                    <code>{column}</code> {old === now && (
                      <span class="hint">
                        {unknown.includes(column) ? "redacted: may have changed" : "changed in a redacted part"}
                      </span>
                    )}
                  </>
                ),
                Old: ({ old }) => old && <del class="mono wrap">{old}</del>,
                New: ({ now }) => now && <ins class="mono wrap">{now}</ins>,
              }}
            />
          )}
      </div>
    </>
  );
}
