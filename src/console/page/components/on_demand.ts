// The layout, chart and editor libraries are loaded on first use.
import { type FunctionComponent, h } from "preact";
import { usePolled } from "../polling.ts";
import { ErrorMessage } from "./basics.tsx";
import type { ChartProps } from "./chart.tsx";
import type { GraphProps } from "./graph.tsx";

export function onDemand<Props extends object>(
  load: () => Promise<FunctionComponent<Props>>,
): FunctionComponent<Props> {
  return (props) => {
    const { value, error } = usePolled(load, [], Infinity);
    return value ? h(value, props) : h(ErrorMessage, { error });
  };
}

export const LazyChart = onDemand<ChartProps>(async () => (await import("./chart.tsx")).TimeChart);
export const LazyGraph = onDemand<GraphProps>(async () => (await import("./graph.tsx")).GraphView);
