// What is known of one box of a flow.
import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { own } from "../../../text/json.ts";
import { duration, moment } from "../format.ts";
import { parseJson, recordOf } from "../json.ts";
import { Table, Tabs } from "../parts/basics.tsx";
import { Code, Json } from "../parts/code.tsx";
import { type Invocation, statusOf, subjectOf, toneOf } from "./records.ts";

export const UNMATCHED = "unmatched";

export function Details(
  { invocation, payload, part, children }: {
    invocation: Invocation;
    payload: unknown;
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
  const { status, error } = job ?? event ?? invocation;
  const stack = (job ?? event)?.stack;
  const facts = job
    ? {
      Event: job.event_name,
      Attempts: job.attempts,
      Duration: duration(job.duration_ms),
      Started: moment(job.started_at),
      "Next attempt": job.retry_at && moment(job.retry_at),
      "Job id": job.id,
    }
    : event
    ? { Detector: duration(event.detectionMs), Handler: duration(event.handlerMs) }
    : {
      Operation: invocation.operation,
      Source: invocation.source,
      Caller: invocation.caller,
      Arrived: moment(invocation.created_at),
      Duration: duration(invocation.duration_ms),
      "Event id": invocation.event_id,
      "Correlation id": invocation.correlation_id,
    };
  return (
    <>
      <div class="bar spread">
        <div class="bar">
          <h2 class="mono">{job?.name ?? event?.name ?? subjectOf(invocation)}</h2>
          <span class={`badge ${toneOf(status)}`}>{statusOf(status)}</span>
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
      {error && <p class="fault boxed">{error}</p>}
      {stack && (
        <details>
          <summary>Stack</summary>
          <Code text={stack} />
        </details>
      )}
      {job?.result && (
        <>
          <h3>Result</h3>
          <Json value={parseJson(job.result).value} />
        </>
      )}
      {job?.options && job.options !== "{}" && (
        <>
          <h3>Options</h3>
          <Json value={parseJson(job.options).value} />
        </>
      )}
      {!job && <Payload payload={payload} />}
    </>
  );
}

function Payload({ payload }: { payload: unknown }): JSX.Element {
  const [view, setView] = useState<"Changes" | "Payload">("Changes");
  const data = recordOf(recordOf(recordOf(payload).event).data);
  const [before, after] = [recordOf(data.old), recordOf(data.new)];
  const changes = [...new Set([...Object.keys(before), ...Object.keys(after)])]
    .map((column) => ({ column, old: JSON.stringify(own(before, column)), now: JSON.stringify(own(after, column)) }))
    .filter(({ old, now }) => old !== now);
  return (
    <>
      <Tabs label="Payload" names={["Changes", "Payload"] as const} chosen={view} onChoose={setView} />
      <div role="tabpanel" aria-label={view}>
        {view === "Payload"
          ? <Json value={payload} />
          : changes.length === 0
          ? <p class="hint">No column changed.</p>
          : (
            <Table label="Changed columns" head={["Column", "Old", "New"]}>
              {changes.map(({ column, old, now }) => (
                <tr key={column}>
                  <td class="mono">{column}</td>
                  <td class="mono wrap">{old && <del>{old}</del>}</td>
                  <td class="mono wrap">{now && <ins>{now}</ins>}</td>
                </tr>
              ))}
            </Table>
          )}
      </div>
    </>
  );
}
