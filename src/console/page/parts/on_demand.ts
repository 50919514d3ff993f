// The layout and chart libraries are fetched by the first page that draws with them.
import { type FunctionComponent, h } from "preact";
import { usePolled } from "../polling.ts";
import { Fault } from "./basics.tsx";
import type { ChartProps } from "./chart.tsx";
import type { GraphProps } from "./graph.tsx";

function onDemand<Props extends object>(load: () => Promise<FunctionComponent<Props>>): FunctionComponent<Props> {
  return (props) => {
    const { value, error } = usePolled(load, [], Infinity);
    return value ? h(value, props) : h(Fault, { error });
  };
}

export const Chart = onDemand<ChartProps>(async () => (await import("./chart.tsx")).Chart);
export const Graph = onDemand<GraphProps>(async () => (await import("./graph.tsx")).Graph);
