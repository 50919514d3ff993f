import type { Span } from "@opentelemetry/api";

/** Well below the exporter's queue of 2,048 spans, which drops what does not fit. */
const MAX_SPANS = 256;
const MAX_DELAY_MS = 100;

/**
 * Hands ended spans to Deno's exporter in batches, each with the time at which it really ended. A span that is handed
 * over alone wakes the exporter's thread, and that costs more than everything else about it.
 */
export class SpanBatch {
  readonly #spans: Span[] = [];
  readonly #endTimes: number[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;
  #timeOrigin = performance.timeOrigin;
  readonly #end: (this: Span) => void;

  constructor() {
    const add = (span: Span): void => this.#add(span);
    this.#end = function (): void {
      add(this);
    };
  }

  /** Makes `span.end()` go through this batch. */
  include(span: Span): Span {
    span.end = this.#end;
    return span;
  }

  flush(): void {
    this.#spans.forEach((span, i) => (Object.getPrototypeOf(span) as Span).end.call(span, this.#endTimes[i]));
    this.#spans.length = this.#endTimes.length = 0;
  }

  #add(span: Span): void {
    this.#endTimes.push(this.#now());
    if (this.#spans.push(span) >= MAX_SPANS) this.flush();
    else if (this.#timer === undefined) {
      Deno.unrefTimer(this.#timer = setTimeout(() => (this.#timer = undefined, this.flush()), MAX_DELAY_MS));
    }
  }

  /** The system's time, which a span starts by, finer than `Date` gives it. It follows a step of that clock. */
  #now(): number {
    const earliest = Date.now();
    const elapsed = performance.now();
    const estimate = this.#timeOrigin + elapsed;
    if (estimate < earliest) this.#timeOrigin = earliest - elapsed;
    else if (estimate > earliest + 1) this.#timeOrigin = Math.min(estimate, Date.now() + 1) - elapsed;
    return this.#timeOrigin + elapsed;
  }
}
