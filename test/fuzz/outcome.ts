/** Which cases to run. */
export interface Run {
  readonly seed: number;
  readonly count: number;
  /** The number of the first case. */
  readonly from?: number;
}

/** What a run found. Faults that differ only in their numbers and quotations are one, with its shortest input. */
export class Outcome {
  readonly faults = new Map<string, { count: number; index: number; problem: string; input: string }>();
  /** By kind of case: how many ended in each way. */
  readonly tallies: Record<string, Record<string, number>> = {};

  count(end: string | number, ...kinds: string[]) {
    for (const kind of ["all", ...kinds]) {
      const tally = this.tallies[kind] ??= {};
      tally[end] = (tally[end] ?? 0) + 1;
    }
  }

  fault(index: number, problem: string, input: string) {
    const key = problem.replace(/\\".*?\\"|\d+|\w+ failed/g, "").slice(0, 120);
    const known = this.faults.get(key);
    const best = known && known.input.length <= input.length ? known : { index, problem, input };
    this.faults.set(key, { ...best, count: (known?.count ?? 0) + 1 });
  }

  total = (kind = "all") => Object.values(this.tallies[kind] ?? {}).reduce((sum, count) => sum + count, 0);
  share = (end: string | number, kind = "all") => (this.tallies[kind]?.[end] ?? 0) / this.total(kind);

  printFaults() {
    return Array.from(
      this.faults.values(),
      ({ count, index, problem, input }) =>
        `${count} like case ${index}: ${problem.slice(0, 500)}\n  ${input.slice(0, 1200)}\n`,
    ).join("");
  }

  printTallies() {
    return Object.keys(this.tallies).sort().map((kind) => {
      const ends = Object.keys(this.tallies[kind]!).map((end) =>
        `${end}: ${(100 * this.share(end, kind)).toFixed(1)}%`
      );
      return `${kind.padEnd(24)}${String(this.total(kind)).padStart(9)}  ${ends.join(", ")}\n`;
    }).join("");
  }
}
