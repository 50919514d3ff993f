import dagre from "@dagrejs/dagre";
import type { JSX } from "preact";
import { useEffect, useMemo, useRef } from "preact/hooks";

export interface GraphNode {
  readonly id: string;
  readonly title: string;
  readonly note: string;
  /** A class for its colour. */
  readonly tone: string;
  readonly href: string;
}

export interface GraphEdge {
  readonly from: string;
  readonly to: string;
  readonly label?: string;
  readonly isDashed?: boolean;
}

export interface GraphProps {
  readonly label: string;
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
  readonly chosen?: string;
}

type Point = { x: number; y: number };

const [HEIGHT, CHAR_WIDTH, MAX_LABEL] = [46, 7.6, 32];
const clip = (text: string): string => text.length > MAX_LABEL ? `${text.slice(0, MAX_LABEL - 1)}…` : text;
const widthOf = ({ title, note }: GraphNode): number =>
  Math.max(clip(title).length * CHAR_WIDTH, clip(note).length * 6.2, 50) + 26;

/** Nodes are links, so they can be followed with the keyboard as well. */
export function GraphView({ label, nodes, edges, chosen }: GraphProps): JSX.Element {
  const container = useRef<HTMLDivElement>(null);
  const shape = JSON.stringify([nodes.map((node) => [node.id, widthOf(node)]), edges]);
  const graph = useMemo(() => {
    const graph = new dagre.graphlib.Graph({ multigraph: true });
    graph.setGraph({ rankdir: "LR", nodesep: 12, edgesep: 10, ranksep: 40, marginx: 16, marginy: 16 });
    // Generated keys, because dagre stores them in plain objects.
    const keys = new Map(nodes.map(({ id }, i) => [id, `n${i}`]));
    for (const node of nodes) graph.setNode(keys.get(node.id)!, { width: widthOf(node), height: HEIGHT });
    const lines = edges.map(({ from, to, label = "" }, i) => {
      const line = { width: clip(label).length * 6, height: label ? 14 : 0, labelpos: "c" };
      graph.setEdge(keys.get(from)!, keys.get(to)!, line, `e${i}`);
      return line as unknown as Point & { points: Point[] };
    });
    dagre.layout(graph);
    return {
      ...graph.graph() as { width: number; height: number },
      lines,
      places: nodes.map((_, i) => graph.node(`n${i}`) as Point),
    };
  }, [shape]);
  useEffect(() => {
    const [box, place] = [container.current!, graph.places[nodes.findIndex(({ id }) => id === chosen)]];
    if (place) box.scrollTo(place.x - box.clientWidth / 2, place.y - box.clientHeight / 2);
  }, [graph]);
  return (
    <div class="graph" ref={container}>
      <svg role="group" aria-label={label} width={graph.width} height={graph.height}>
        <marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="6" markerHeight="6" orient="auto">
          <path d="M0 0L8 4L0 8z" />
        </marker>
        {edges.map(({ isDashed }, i) => (
          <path
            key={i}
            class={isDashed ? "edge dashed" : "edge"}
            d={curve(graph.lines[i]!.points)}
            marker-end="url(#arrow)"
          />
        ))}
        {edges.map(({ label }, i) =>
          label && <text key={i} class="edge-label" x={graph.lines[i]!.x} y={graph.lines[i]!.y + 4}>{clip(label)}</text>
        )}
        {nodes.map((node, i) => {
          const [width, { x, y }] = [widthOf(node), graph.places[i]!];
          return (
            <a
              key={node.id}
              href={node.href}
              class={`node ${node.tone}`}
              aria-label={`${node.title}, ${node.note}`}
              aria-current={node.id === chosen ? "true" : undefined}
            >
              <g transform={`translate(${x - width / 2} ${y - HEIGHT / 2})`}>
                <title>{node.title}</title>
                <rect width={width} height={HEIGHT} rx="8" />
                <text x="13" y="20">{clip(node.title)}</text>
                <text x="13" y="36" class="note">{clip(node.note)}</text>
              </g>
            </a>
          );
        })}
      </svg>
    </div>
  );
}

/** A line through the midpoints, which rounds each corner. */
function curve([first, ...rest]: readonly Point[]): string {
  const bends = rest.map(({ x, y }, i) => {
    const next = rest[i + 1];
    return next ? `Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}` : `L${x} ${y}`;
  });
  return `M${first!.x} ${first!.y}${bends.join("")}`;
}
