const MOST_ITEMS = 500;
const MOST_WEIGHT = 8_000_000;

/** Writes items together. One that comes alone goes at once; those that come during a write share the next. */
export class Batcher<Item, Outcome = void> {
  readonly #waiting: { item: Item; done: PromiseWithResolvers<Outcome> }[] = [];
  #isWriting = false;

  /** `write` gives an outcome for each item. */
  constructor(
    readonly write: (items: Item[]) => Promise<readonly Outcome[] | void>,
    readonly weigh: (item: Item) => number = () => 0,
  ) {}

  add(item: Item): Promise<Outcome> {
    const done = Promise.withResolvers<Outcome>();
    this.#waiting.push({ item, done });
    if (!this.#isWriting) void this.#drain();
    return done.promise;
  }

  async #drain(): Promise<void> {
    this.#isWriting = true;
    await undefined;
    while (this.#waiting.length > 0) {
      let weight = 0;
      const end = this.#waiting.findIndex(({ item }, i) =>
        (weight += this.weigh(item)) > MOST_WEIGHT && i > 0 || i === MOST_ITEMS
      );
      const batch = this.#waiting.splice(0, end < 0 ? Infinity : end);
      try {
        const outcomes = await this.write(batch.map(({ item }) => item));
        batch.forEach(({ done }, i) => done.resolve(outcomes?.[i] as Outcome));
      } catch (error) {
        for (const { done } of batch) done.reject(error);
      }
    }
    this.#isWriting = false;
  }
}
