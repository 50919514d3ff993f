import assert from "node:assert/strict";
import { SpanBatch } from "../../src/telemetry/span_batch.ts";
import { fakeClock } from "../support/clock.ts";

class RecordedSpan {
  endedAt: number | undefined;
  end(time?: number) {
    this.endedAt = time;
  }
}

function endOne(batch: SpanBatch) {
  const span = new RecordedSpan();
  batch.include(span as never).end();
  return span;
}

Deno.test("a span is handed over after a delay, with the time at which it ended, even if the clock was set", async () => {
  using clock = fakeClock();
  const batch = new SpanBatch();
  const { now } = Date;
  for (const step of [0, 3_600_000, -3_600_000]) {
    Date.now = () => now() + step;
    const [span, ended] = [endOne(batch), Date.now()];
    Date.now = now;
    assert.equal(span.endedAt, undefined);
    await clock.advance(100);
    assert.ok(Math.abs(span.endedAt! - ended) <= 1, `${span.endedAt} is not ${ended}`);
  }
});

Deno.test("a full batch is handed over at once", () => {
  using _clock = fakeClock();
  const batch = new SpanBatch();
  const spans = Array.from({ length: 257 }, () => endOne(batch));
  assert.deepEqual(spans.map((span) => span.endedAt !== undefined), [...Array(256).fill(true), false]);
});
