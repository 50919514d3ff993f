/** Choices that depend only on the seed. */
export class Random {
  constructor(private state: number) {}

  below(bound: number) {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0;
    return Math.floor(this.state / 2 ** 32 * bound);
  }

  chance = (share: number) => this.below(1000) < share * 1000;
  pick = <T>(items: readonly T[]) => items[this.below(items.length)]!;
  oneOf = <T>(...makers: (() => T)[]) => this.pick(makers)();
  maybe = <T>(share: number, make: () => T) => this.chance(share) ? make() : undefined;
  list = <T>(least: number, most: number, make: () => T) =>
    Array.from({ length: least + this.below(most - least + 1) }, () => make());
}
