export function percentile(values: ArrayLike<number>, share: number): number {
  return Float64Array.from(values).sort()[Math.ceil(values.length * share) - 1]!;
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/**
 * The median of each figure of each target. They run one at a time, and the order is reversed in every other round,
 * so that a drift in the machine's speed favours none.
 */
export async function measureInRounds<Target, Figure extends string>(
  turns: number,
  targets: readonly Target[],
  measure: (target: Target) => Record<Figure, number> | Promise<Record<Figure, number>>,
): Promise<Record<Figure, number>[]> {
  const entries = targets.map((target) => ({ target, samples: [] as Record<Figure, number>[] }));
  for (let turn = 0; turn < turns; turn++) {
    for (const { target, samples } of turn % 2 ? entries.toReversed() : entries) {
      samples.push(await measure(target));
    }
  }
  return entries.map(({ samples }) => {
    const names = Object.keys(samples[0]!) as Figure[];
    const medians = names.map((name) => [name, median(samples.map((sample) => sample[name]))]);
    return Object.fromEntries(medians) as Record<Figure, number>;
  });
}
