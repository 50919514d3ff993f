export interface Options {
  /** The length of one round. */
  readonly seconds: number;
  readonly turns: number;
  /** The origin of one more connector, on loopback. */
  readonly peer?: string;
}

export interface Table {
  readonly title: string;
  readonly columns: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

/** A part of the benchmark. Each table is printed as soon as it is measured. */
export type Section = (options: Options) => AsyncIterable<Table>;

/** Three significant digits, or a whole number. */
export function formatNumber(value: number): string {
  return value >= 99.95 ? Math.round(value).toLocaleString("en-US") : value.toPrecision(3);
}

/** The cells of a ratio and of its target. */
export const atLeast = (ratio: number, bound: number): string[] => compareToTarget(ratio, `≥ ${bound}`, ratio >= bound);
export const atMost = (ratio: number, bound: number): string[] => compareToTarget(ratio, `≤ ${bound}`, ratio <= bound);
export const untargeted = (ratio: number): string[] => [formatNumber(ratio), "none"];

function compareToTarget(ratio: number, target: string, met: boolean): string[] {
  return [formatNumber(ratio), `${target}, ${met ? "met" : "missed"}`];
}

/** Laid out as `deno fmt` would, so that it can be pasted into the manual. */
export function markdown({ title, columns, rows }: Table): string {
  const widths = columns.map((name, i) => Math.max(3, name.length, ...rows.map((row) => row[i]!.length)));
  const line = (cells: readonly string[]): string => `| ${cells.map((c, i) => c.padEnd(widths[i]!)).join(" | ")} |`;
  return [`### ${title}`, "", ...[columns, widths.map((width) => "-".repeat(width)), ...rows].map(line)].join("\n");
}
