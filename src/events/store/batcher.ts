const MAX_ITEMS = 500;
const MAX_BYTES = 8_000_000;

/** Writes items together. One that comes alone goes at once; those that come during a write share the next. */
export class WriteBatcher<Item, Outcome = void> {
  readonly #waiting: { item: Item; done: PromiseWithResolvers<Outcome> }[] = [];
  #isWriting = false;

  /** `write` gives an outcome for each item. */
  constructor(
    readonly write: (items: Item[]) => Promise<readonly Outcome[] | void>,
    readonly sizeOf: (item: Item) => number = () => 0,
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
        (weight += this.sizeOf(item)) > MAX_BYTES && i > 0 || i === MAX_ITEMS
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
