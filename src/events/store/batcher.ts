const MAX_ITEMS = 500;
const MAX_BYTES = 8_000_000;

/** Group commit: an item is written at once, or with all others that arrive during the current write. */
export class WriteBatcher<Item, Outcome = void> {
  readonly #waiting: { item: Item; done: PromiseWithResolvers<Outcome> }[] = [];
  #isWriting = false;

  /** `write` returns one outcome per item. */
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
      let bytes = 0;
      const end = this.#waiting.findIndex(({ item }, i) =>
        (bytes += this.sizeOf(item)) > MAX_BYTES && i > 0 || i === MAX_ITEMS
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
