/** The connector's memory in MiB: resident, and live after a collection of garbage. */
export interface Usage {
  rss: number;
  live: number;
  /** Null where there is no /proc. */
  descriptors: number | null;
}

export interface Check {
  name: string;
  before: number;
  after: number;
  most: number;
}

const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1]!;
/** Abandoned calls can add to the live memory of a sample, so its floor is what shows a leak. */
const typical = { rss: median, live: (values: number[]) => Math.min(...values) };

/** The first third is for caches to fill. The last third is held against the second. */
export function memoryChecks(samples: Usage[]): Check[] {
  const third = Math.floor(samples.length / 3);
  const check = (name: string, key: "rss" | "live", allowed: (before: number) => number) => {
    const [before, after] = [samples.slice(-2 * third, -third), samples.slice(-third)]
      .map((part) => typical[key](part.map((sample) => sample[key]))) as [number, number];
    return { name, before, after, most: allowed(before) };
  };
  return [
    check("Resident memory, MiB", "rss", (mib) => mib * 1.1),
    check("Live memory, MiB", "live", (mib) => mib + 3),
  ];
}

/** Both counts are of a connector at rest. */
export function descriptorChecks({ descriptors: before }: Usage, { descriptors: after }: Usage): Check[] {
  return before === null || after === null ? [] : [{ name: "Open descriptors at rest", before, after, most: before }];
}

export const hasFailed = ({ after, most }: Check) => !(after <= most);
