// Bounds the size of one reply, and of all large replies in flight, while they are being made.
import { ReplyBudget } from "../codec/reply_budget.ts";
import { type ConnectorError, ServiceUnavailable, UnprocessableContent } from "../library/errors.ts";
import { clientClosedRequest } from "../runtime/errors.ts";

/** The replies in flight may take this many times the limit together. */
const IN_FLIGHT_FACTOR = 2;
/** A reply up to this size is never refused for the sake of others. */
const SMALL_REPLY_BYTES = 1 << 20;

/** The memory that one server's replies hold. */
export class ReplyMemory {
  used = 0;

  constructor(readonly limit: number) {}
}

/** One reply's share of that memory. */
export class ReplyReservation {
  readonly budget: ReplyBudget;
  /** A request that writes is finished even if its client disconnects. */
  isWrite = false;
  /** A committed write must be reported, so nothing is refused from here on. */
  isFinal = false;
  #reserved = 0;
  #refusal: ConnectorError | undefined;

  constructor(readonly memory: ReplyMemory, readonly client: { isDisconnected(): boolean }) {
    this.budget = new ReplyBudget(this);
  }

  get limit(): number {
    return this.memory.limit;
  }

  reserve(totalBytes: number): void {
    const growth = totalBytes > SMALL_REPLY_BYTES ? Math.max(0, totalBytes - this.#reserved) : 0;
    if (!this.isFinal && (this.#refusal ??= this.#check(totalBytes, growth))) throw this.#refusal;
    this.memory.used += growth;
    this.#reserved += growth;
  }

  /** Returns the memory. Work that still runs for this reply, past its deadline, fails at its next reservation. */
  release(): void {
    this.memory.used -= this.#reserved;
    this.#reserved = 0;
    this.isFinal = false;
    this.#refusal ??= ABANDONED;
  }

  #check(totalBytes: number, growth: number): ConnectorError | undefined {
    const { limit, used } = this.memory;
    if (totalBytes > limit) {
      const message = `The reply would be larger than the limit of ${limit} bytes (--reply-limit). ` +
        "Ask for fewer rows or fields";
      return new UnprocessableContent(message, { code: "reply_too_large", limit });
    }
    if (totalBytes <= SMALL_REPLY_BYTES) return undefined;
    if (used + growth > IN_FLIGHT_FACTOR * limit) {
      return new ServiceUnavailable(
        `The replies in flight take more than twice the limit of ${limit} bytes (--reply-limit)`,
      );
    }
    return !this.isWrite && this.client.isDisconnected() ? clientClosedRequest() : undefined;
  }
}

const ABANDONED = clientClosedRequest();
