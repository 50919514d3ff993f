interface Family {
  /** Its `# HELP` and `# TYPE` lines. */
  readonly head: readonly string[];
  readonly isGauge: boolean;
  /** Values by series: a name with its labels. */
  readonly samples: Map<string, number>;
}

/** Families by their `# TYPE` line. */
type Figures = Map<string, Family>;

/** The sum of what several processes' `Metrics.render` gave. A counter never falls, though the processes come and go. */
export class MetricsAggregator {
  readonly #ended: Figures = new Map();
  #last: Figures = new Map();

  /** Keeps the counts of a process that has ended. Its gauges end with it. */
  retire(text: string): void {
    add(this.#ended, new Map([...parse(text)].filter(([, { isGauge }]) => !isGauge)));
  }

  /** `texts` are the latest of each living process. */
  render(texts: readonly string[]): string[] {
    const sum: Figures = new Map();
    for (const figures of [...texts.map(parse), this.#ended]) add(sum, figures);
    for (const [type, { isGauge, samples }] of sum) {
      // Seconds that are added in another order can come out a hair less, which Prometheus would take for a reset.
      const before = isGauge ? undefined : this.#last.get(type)?.samples;
      for (const [series, value] of before ?? []) samples.set(series, Math.max(value, samples.get(series) ?? 0));
    }
    this.#last = sum;
    return [...sum.values()].flatMap(({ head, samples }) => [...head, ...[...samples].map((pair) => pair.join(" "))]);
  }
}

function parse(text: string): Figures {
  const figures: Figures = new Map();
  for (const block of text.split(/(?<=\n)(?=# HELP )/)) {
    const [help, type, ...lines] = block.trimEnd().split("\n");
    if (!help || !type) continue;
    const samples = new Map(lines.map((line) => {
      const at = line.lastIndexOf(" ");
      return [line.slice(0, at), Number(line.slice(at + 1))];
    }));
    figures.set(type, { head: [help, type], isGauge: type.endsWith(" gauge"), samples });
  }
  return figures;
}

function add(sum: Figures, figures: Figures): void {
  for (const [type, family] of figures) {
    if (!sum.has(type)) sum.set(type, { ...family, samples: new Map() });
    const { samples } = sum.get(type)!;
    for (const [series, value] of family.samples) samples.set(series, (samples.get(series) ?? 0) + value);
  }
}
