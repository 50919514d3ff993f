// The job that both contestants of the events section run. It is also the connector's functions file.
export interface Tally {
  jobs: number;
  /** Milliseconds since 1970 at which the first and the latest job started. */
  first: number;
  last: number;
}

const counted: Tally = { jobs: 0, first: 0, last: 0 };

/** @internal */
export function count(): void {
  counted.last = performance.timeOrigin + performance.now();
  if (counted.jobs++ === 0) counted.first = counted.last;
}

export function tally(reset: boolean): Tally {
  if (reset) counted.jobs = 0;
  return counted;
}
