import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";

export interface ChartProps {
  readonly title: string;
  /** Seconds since 1970. */
  readonly times: readonly number[];
  readonly series: readonly { label: string; tone: keyof typeof COLOURS; values: readonly (number | null)[] }[];
}

/** Legible in both themes, so a theme change needs no redraw. */
const COLOURS = { plain: "#6366f1", good: "#10a37f", warn: "#d98a0b", bad: "#ef4460" };
const AXIS = {
  stroke: "#7b8194",
  grid: { stroke: "#8888881f", width: 1 },
  ticks: { show: false },
  font: "11px system-ui",
};
const HEIGHT = 190;

export function TimeChart({ title, times, series }: ChartProps): JSX.Element {
  const container = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | null>(null);
  useEffect(() => {
    const element = container.current!;
    const chart = plot.current = new uPlot(
      {
        width: element.clientWidth,
        height: HEIGHT,
        cursor: { y: false, drag: { x: false } },
        scales: { y: { range: (_plot, _min, max) => [0, max * 1.1 || 1] } },
        axes: [{
          ...AXIS,
          space: 90,
          size: 30,
          values: (_plot, ticks, _axis, _space, step) => ticks.map((at) => formatTick(at, step)),
        }, { ...AXIS, size: 48 }],
        series: [
          {},
          ...series.map(({ label, tone }) => ({
            label,
            stroke: COLOURS[tone],
            fill: `${COLOURS[tone]}22`,
            width: 2,
            spanGaps: true,
            points: { size: 4 },
          })),
        ],
      },
      undefined,
      element,
    );
    const observer = new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height: HEIGHT }));
    observer.observe(element);
    return () => (observer.disconnect(), chart.destroy());
  }, []);
  useEffect(() => plot.current!.setData([[...times], ...series.map(({ values }) => [...values])]));
  return (
    <figure class="card chart">
      <figcaption>{title}</figcaption>
      <div ref={container} />
    </figure>
  );
}

function formatTick(seconds: number, step: number): string {
  const shown: Intl.DateTimeFormatOptions = step >= 86_400 ? { month: "short", day: "numeric" } : {
    weekday: step >= 6 * 3600 ? "short" : undefined,
    hour: "2-digit",
    minute: "2-digit",
    second: step < 60 ? "2-digit" : undefined,
    hourCycle: "h23",
  };
  return new Date(seconds * 1000).toLocaleString(undefined, shown);
}
