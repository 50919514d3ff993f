// One chain: invocation → event → job → the invocations that it caused.
import type { JSX } from "preact";
import { fetchApi } from "../api_client.ts";
import { EmptyState, ErrorMessage } from "../components/basics.tsx";
import type { GraphEdge, GraphNode } from "../components/graph.tsx";
import { LazyGraph } from "../components/on_demand.ts";
import { formatCount, formatDuration } from "../format.ts";
import { href } from "../location.ts";
import { usePolled } from "../polling.ts";
import { useActions } from "./actions.tsx";
import { NodeDetails, type StoredPayload, UNMATCHED } from "./details.tsx";
import {
  detectedEvents,
  eventStatus,
  type InvocationJson,
  recordLabel,
  REFRESH_MS,
  statusLabel,
  statusTone,
} from "./invocation.ts";

const nodeHref = (id: string, part: string = ""): string =>
  href(["events", "invocations", id], part ? { part } : undefined);

function buildFlowGraph(chain: readonly InvocationJson[]): { nodes: GraphNode[]; edges: GraphEdge[] } {
  const nodes = new Map<string, GraphNode>();
  const edges: GraphEdge[] = [];
  const add = (id: string, from: string | undefined, title: string, note: string, tone: string): void => {
    nodes.set(id, { id, href: id, title, note, tone });
    if (from) edges.push({ from, to: id });
  };
  for (const invocation of chain) {
    const { id, state, operation, detections, jobs } = invocation;
    add(nodeHref(id), undefined, recordLabel(invocation), `${operation} · ${state}`, statusTone(state));
    for (const detection of detectedEvents(invocation)) {
      const [name, status] = [detection.name, eventStatus(detection, invocation)];
      add(nodeHref(id, `event:${name}`), nodeHref(id), name, `event · ${statusLabel(status)}`, statusTone(status));
    }
    for (const job of jobs) {
      const event = nodeHref(id, `event:${job.event_name}`);
      add(
        nodeHref(id, `job:${job.id}`),
        nodes.has(event) ? event : nodeHref(id),
        job.name,
        `job · ${job.status} · ${formatDuration(job.duration_ms)}`,
        statusTone(job.status),
      );
    }
    const others = detections.filter(({ status }) => status === "not_detected").length;
    if (others > 0) add(nodeHref(id, UNMATCHED), nodeHref(id), formatCount(others, "other"), "not detected", "faint");
  }
  for (const { id, parent_id, parent_job_id } of chain) {
    const parent = chain.find(({ jobs }) => jobs.some((job) => job.id === parent_job_id))?.id ?? parent_id;
    const from = parent && [nodeHref(parent, `job:${parent_job_id}`), nodeHref(parent)].find((id) => nodes.has(id));
    if (from) edges.push({ from, to: nodeHref(id), label: "caused", isDashed: true });
  }
  return { nodes: [...nodes.values()], edges };
}

export function FlowView({ id, part }: { id: string; part: string }): JSX.Element {
  const load = (): Promise<StoredPayload & { chain: InvocationJson[] }> => fetchApi("events/chain", { id });
  const { value, error, refresh } = usePolled(load, [id], REFRESH_MS);
  const { button, report } = useActions(id, refresh);
  if (!value || error?.status === 404 || (error && value.chain[0]!.id !== id)) {
    return error
      ? (
        <>
          {report}
          <ErrorMessage error={error} />
        </>
      )
      : <EmptyState title="Loading…" />;
  }
  const invocation = value.chain[0]!;
  const target = { id: invocation.id, name: recordLabel(invocation) };
  // Sort, so that the layout does not depend on which invocation is selected.
  const inOrder = value.chain.toSorted((a, b) => `${a.created_at}${a.id}` < `${b.created_at}${b.id}` ? -1 : 1);
  return (
    <>
      <ErrorMessage error={error} />
      <section class="card">
        <LazyGraph label="Flow of the chain" {...buildFlowGraph(inOrder)} chosen={nodeHref(id, part)} />
      </section>
      <section class="card" aria-label="Details">
        <NodeDetails invocation={invocation} stored={value} part={invocation.id === id ? part : ""}>
          {invocation.state === "failed" && (
            <div class="bar">{button("discard", target, "")}{button("replay", target, "primary")}</div>
          )}
        </NodeDetails>
        {report}
      </section>
    </>
  );
}
