/** The caller's span, as its headers name it. */
export interface RemoteSpan {
  readonly traceId: string;
  readonly spanId: string;
  readonly sampled: boolean;
  readonly format: "w3c" | "b3";
}

// Only a later version than 00 may have more fields.
const TRACEPARENT = /^(?!ff|00.{54})[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(?:-|$)/;

/** Reads `traceparent`, or else Zipkin's B3 in its one-header or its many-header form. An id of zeros is no id. */
export function remoteSpan(headers: Headers): RemoteSpan | undefined {
  const w3c = TRACEPARENT.exec(headers.get("traceparent") ?? "");
  if (w3c) return { traceId: w3c[1]!, spanId: w3c[2]!, sampled: (parseInt(w3c[3]!, 16) & 1) === 1, format: "w3c" };
  // Of a repeated B3 header, the first value counts.
  const first = (name: string): string | undefined => headers.get(name)?.split(",", 1)[0];
  const text = first("b3") ?? ["traceid", "spanid", "sampled"].map((part) => first(`x-b3-${part}`)).join("-");
  const b3 = /^(?!0+-)([\da-f]{32}|[\da-f]{16})-(?!0{16})([\da-f]{16})(?:-(\w*)|$)/.exec(text.toLowerCase());
  if (!b3) return undefined;
  return {
    traceId: b3[1]!.padStart(32, "0"),
    spanId: b3[2]!,
    sampled: b3[3] !== "0" && b3[3] !== "false",
    format: "b3",
  };
}
