import type { ComponentChildren, JSX } from "preact";
import type { WaitingJob } from "../../../events/store/manage.ts";
import type { Serialized } from "../../api_types.ts";
import { EmptyState } from "../components/basics.tsx";
import { formatDuration, formatFromNow, formatTime } from "../format.ts";
import { formatInline } from "../json.ts";
import { href, type PageLocation, replaceParameters } from "../location.ts";
import { useActions } from "./actions.tsx";
import {
  detectedEvents,
  type InvocationJson,
  listFailures,
  recordLabel,
  statusTone,
  summarizeJobs,
} from "./invocation.ts";
import { PagedTable, usePagedList } from "./paged_list.tsx";

const COLUMNS = {
  Record: (row) => <a class="mono" href={href(["events", "invocations", row.id])}>{recordLabel(row)}</a>,
  Operation: ({ operation }) => operation,
  Status: ({ state }) => <span class={`badge ${statusTone(state)}`}>{state}</span>,
  Events: (row) => <code>{detectedEvents(row).map(({ name }) => name).join(", ") || "–"}</code>,
  Jobs: summarizeJobs,
  Duration: ({ duration_ms }) => formatDuration(duration_ms),
  Caller: ({ caller }) => caller ?? "–",
  Time: ({ created_at }) => formatTime(created_at),
} satisfies Record<string, (row: InvocationJson) => ComponentChildren>;

export function InvocationList({ route, minutes }: { route: PageLocation; minutes: string }): JSX.Element {
  const text = route.parameters.get("text") ?? "";
  const list = usePagedList<InvocationJson>("events/invocations", { minutes, text: text.trim() }, route);
  return (
    <section class="card">
      <input
        type="search"
        aria-label="Search invocations"
        placeholder="An event, a job, a table, table:id, or an event or correlation id"
        value={text}
        onInput={(event) => replaceParameters({ text: event.currentTarget.value, offset: "" })}
      />
      <PagedTable label="Invocations" list={list} columns={COLUMNS}>
        <EmptyState title="No invocations">
          {text ? "No name matches in this range, and no id at any time." : "None arrived in this range."}
        </EmptyState>
      </PagedTable>
    </section>
  );
}

export function FailureList({ route }: { route: PageLocation }): JSX.Element {
  const list = usePagedList<InvocationJson>("events/invocations", { failed: "" }, route);
  const { button, report } = useActions("failed", list.refresh);
  const columns = {
    Record: COLUMNS.Record,
    "What failed": (row: InvocationJson) =>
      listFailures(row).map(({ place, error }, i) => (
        <div key={i} class="wrap">
          <code>{place}</code>
          <p class="error-text">{error}</p>
        </div>
      )),
    Time: COLUMNS.Time,
    Actions: (row: InvocationJson) => {
      const target = { id: row.id, name: recordLabel(row) };
      return <>{button("replay", target)} {button("discard", target)}</>;
    },
  };
  return (
    <section class="card">
      <div class="bar spread">
        <p class="hint">A replay runs what failed, and skips the jobs that succeeded.</p>
        {!!list.value?.total && (
          <div class="bar">{button("replay", undefined, "")}{button("discard", undefined, "")}</div>
        )}
      </div>
      {report}
      <PagedTable label="Failed invocations" list={list} columns={columns}>
        <EmptyState title="Nothing has failed">
          An invocation is listed here once a job has used up its retries.
        </EmptyState>
      </PagedTable>
    </section>
  );
}

export function WaitingList({ route }: { route: PageLocation }): JSX.Element {
  type Row = Serialized<WaitingJob>;
  const list = usePagedList<Row>("events/waiting", {}, route);
  const { button, report } = useActions("waiting", list.refresh);
  const columns = {
    Job: ({ name }: Row) => <a class="mono" href={href(["functions", name])}>{name}</a>,
    Key: ({ key }: Row) => <code>{key ?? "–"}</code>,
    Arguments: (row: Row) => <code title={formatInline(row.arguments)}>{formatInline(row.arguments)}</code>,
    Due: ({ due_at }: Row) => (
      <>
        {formatTime(due_at)} <span class="hint">{formatFromNow(due_at)}</span>
      </>
    ),
    Enqueued: ({ created_at }: Row) => formatTime(created_at),
    Actions: ({ id, name, key }: Row) => {
      const target = { id, name: key ?? name };
      return <>{button("run", target)} {button("cancel", target)}</>;
    },
  };
  return (
    <section class="card">
      <p class="hint">Jobs that were enqueued for later, the soonest first.</p>
      {report}
      <PagedTable label="Waiting jobs" list={list} columns={columns}>
        <EmptyState title="No job is waiting">
          A job is listed here when <code>enqueue</code> is given a <code>delay</code> or an <code>at</code>.
        </EmptyState>
      </PagedTable>
    </section>
  );
}
