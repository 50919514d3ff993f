/** Bytes between two calls of `reserve`. */
const CHUNK = 64 * 1024;
const SLICE_MS = 10;
/** The heap that a reply may use beyond twice its size. */
const HEAP_ALLOWANCE = 32 * 1024 * 1024;

/** The heap that an empty object takes, in 8-byte words. */
export const CONTAINER_WORDS = 3;

export interface ReplyBudgetOptions {
  /** The largest reply, for producers that can stop early. It is `reserve` that enforces it. */
  readonly limit?: number;
  /** Called with the reply's size so far, once per 64 KiB and after each yield. Throws to abandon the reply. */
  readonly reserve?: (totalBytes: number) => void;
}

/**
 * Meters the size of one reply while it is built, and the time since the event loop last ran. Sizes are lower bounds
 * of the JSON, so the serialized reply still needs an exact check.
 */
export class ReplyBudget {
  /** Bytes left until the next `refill`. Generated code decrements it inline. */
  credit = CHUNK;
  /** The heap that the reply's objects and arrays take, in 8-byte words. */
  words = 0;
  /** The time slice is used up, and the producer should await `yield`. */
  shouldYield = false;
  #granted = CHUNK;
  #sliceStart: number | undefined;
  #yielding: Promise<void> | undefined;

  constructor(private readonly options: ReplyBudgetOptions = {}) {}

  get limit(): number {
    return this.options.limit ?? Infinity;
  }

  get bytes(): number {
    return this.#granted - this.credit;
  }

  charge(bytes: number, words = 0): void {
    this.words += words;
    if ((this.credit -= bytes) < 0) this.refill();
  }

  refill(): void {
    this.#granted += CHUNK - this.credit;
    this.credit = CHUNK;
    // Tiny objects take many times their JSON in memory, so a reply of millions of them is counted by its heap.
    this.reserve(Math.max(this.bytes, (this.words * 8 - HEAP_ALLOWANCE) / 2));
  }

  /** Reports a size that is known by other means. */
  reserve(totalBytes: number): void {
    this.options.reserve?.(totalBytes);
    const now = performance.now();
    this.shouldYield = now - (this.#sliceStart ??= now) >= SLICE_MS;
  }

  /** Lets other requests and timers run, and starts a new time slice. */
  yield(): Promise<void> {
    return this.#yielding ??= new Promise((resolve) => setTimeout(resolve)).then(() => {
      this.#yielding = this.#sliceStart = undefined;
      this.refill();
    });
  }

  /** A view for a value that is encoded once but appears `count` times in the reply. */
  times(count: number): ReplyBudget {
    return count === 1 ? this : new RepeatedBudget(this, count);
  }
}

/** Has no credit, so that every charge is passed on at once. */
class RepeatedBudget extends ReplyBudget {
  override credit = 0;

  constructor(private readonly parent: ReplyBudget, private readonly count: number) {
    super({ limit: parent.limit });
  }

  override get bytes(): number {
    return this.parent.bytes / this.count - this.credit;
  }

  override charge(bytes: number, words = 0): void {
    this.words += words;
    this.credit -= bytes;
    this.refill();
  }

  override refill(): void {
    const { credit, words } = this;
    this.credit = this.words = 0;
    this.parent.charge(-credit * this.count, words);
    this.shouldYield = this.parent.shouldYield;
  }

  override async yield(): Promise<void> {
    await this.parent.yield();
    this.shouldYield = false;
  }
}
