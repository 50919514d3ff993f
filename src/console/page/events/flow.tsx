// One chain: invocation → event → job → the invocations that it caused.
import type { JSX } from "preact";
import { counted, duration } from "../format.ts";
import { Empty, Fault } from "../parts/basics.tsx";
import type { GraphEdge, GraphNode } from "../parts/graph.tsx";
import { Graph } from "../parts/on_demand.ts";
import { usePolled } from "../polling.ts";
import { href } from "../route.ts";
import { ask } from "../server.ts";
import { Details, UNMATCHED } from "./details.tsx";
import { type Invocation, matched, REFRESH_MS, statusOf, subjectOf, toneOf } from "./records.ts";
import { useReplay } from "./replay.tsx";

const addressOf = (id: string, part: string = ""): string =>
  href(["events", "invocations", id], part ? { part } : undefined);

function graphOf(chain: readonly Invocation[]): { nodes: GraphNode[]; edges: GraphEdge[] } {
  const nodes = new Map<string, GraphNode>();
  const edges: GraphEdge[] = [];
  const add = (id: string, from: string | undefined, title: string, note: string, tone: string): void => {
    nodes.set(id, { id, href: id, title, note, tone });
    if (from) edges.push({ from, to: id });
  };
  for (const invocation of chain) {
    const { id, status, operation, detections, jobs } = invocation;
    add(addressOf(id), undefined, subjectOf(invocation), `${operation} · ${statusOf(status)}`, toneOf(status));
    for (const { name, status } of matched(invocation)) {
      add(addressOf(id, `event:${name}`), addressOf(id), name, `event · ${statusOf(status)}`, toneOf(status));
    }
    for (const job of jobs) {
      const event = addressOf(id, `event:${job.event_name}`);
      add(
        addressOf(id, `job:${job.id}`),
        nodes.has(event) ? event : addressOf(id),
        job.name,
        `job · ${job.status} · ${duration(job.duration_ms)}`,
        toneOf(job.status),
      );
    }
    const others = detections.length - matched(invocation).length;
    if (others > 0) add(addressOf(id, UNMATCHED), addressOf(id), counted(others, "other"), "not detected", "faint");
  }
  for (const { id, parent_id, parent_job_id } of chain) {
    const parent = chain.find(({ jobs }) => jobs.some((job) => job.id === parent_job_id))?.id ?? parent_id;
    const from = parent && [addressOf(parent, `job:${parent_job_id}`), addressOf(parent)].find((id) => nodes.has(id));
    if (from) edges.push({ from, to: addressOf(id), label: "caused", isDashed: true });
  }
  return { nodes: [...nodes.values()], edges };
}

export function Flow({ id, part }: { id: string; part: string }): JSX.Element {
  const load = async (): Promise<{ id: string; payload: unknown; chain: Invocation[] }> => ({
    id,
    ...await ask<{ payload: unknown; chain: Invocation[] }>("events/chain", { id }),
  });
  const { value, error, refresh } = usePolled(load, [id], REFRESH_MS);
  const { replay, report } = useReplay(refresh);
  if (!value || (error && value.id !== id)) return error ? <Fault error={error} /> : <Empty title="Loading…" />;
  const invocation = value.chain[0]!;
  // The chosen one comes first, and the drawing should not change with the choice.
  const inOrder = value.chain.toSorted((a, b) => `${a.created_at}${a.id}` < `${b.created_at}${b.id}` ? -1 : 1);
  return (
    <>
      <Fault error={error} />
      <section class="card">
        <Graph label="Flow of the chain" {...graphOf(inOrder)} chosen={addressOf(id, part)} />
      </section>
      <section class="card" aria-label="Details">
        <Details invocation={invocation} payload={value.payload} part={value.id === id ? part : ""}>
          {invocation.status === "failed" && (
            <button
              type="button"
              class="primary"
              onClick={() => replay(invocation.id)}
            >
              Replay
            </button>
          )}
        </Details>
        {report}
      </section>
    </>
  );
}
