import assert from "node:assert/strict";
import { remoteSpan } from "../../src/telemetry/trace_headers.ts";

const [TRACE, SPAN] = ["ab".repeat(16), "cd".repeat(8)];

Deno.test("a trace header with an impossible id or version is ignored", () => {
  const idIn = (headers) => remoteSpan(new Headers(headers))?.traceId;
  for (
    const traceparent of [
      `00-${"0".repeat(32)}-${SPAN}-01`,
      `00-${TRACE}-${"0".repeat(16)}-01`,
      `ff-${TRACE}-${SPAN}-01`,
    ]
  ) {
    assert.equal(idIn({ traceparent }), undefined);
  }
  for (const b3 of ["0", `${"0".repeat(16)}-${SPAN}`, `${TRACE}-${SPAN}ff`]) assert.equal(idIn({ b3 }), undefined);
  assert.equal(idIn({ b3: `${SPAN}-${SPAN}-1` }), "0".repeat(16) + SPAN);
});

Deno.test("a traceparent may have more fields only after version 00", () => {
  const format = (version: string, rest: string) =>
    remoteSpan(new Headers({ traceparent: `${version}-${"a".repeat(32)}-${"b".repeat(16)}-01${rest}` }))?.format;
  assert.deepEqual([format("00", ""), format("01", "-more")], ["w3c", "w3c"]);
  assert.deepEqual([format("00", "-more"), format("00", "0"), format("01", "0")], [undefined, undefined, undefined]);
});

Deno.test("B3's single header goes before its many, and the first of repeated values counts", () => {
  const other = "ef".repeat(16);
  const many = [["x-b3-traceid", TRACE], ["x-b3-traceid", other], ["x-b3-spanid", SPAN], ["x-b3-sampled", "0"]];
  assert.deepEqual(remoteSpan(new Headers(many)), { traceId: TRACE, spanId: SPAN, sampled: false, format: "b3" });
  const single = remoteSpan(new Headers([...many, ["b3", `${other}-${SPAN}-d-${SPAN}`]]));
  assert.deepEqual([single?.traceId, single?.sampled], [other, true]);
});
