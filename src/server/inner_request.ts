// Deno keeps a served request's data in an inner object, which `Request` wraps in checks and promises that cost a small
// call a quarter of its time. That object is not a public API. So it is feature-detected, and without it
// everything goes through `Request`, with the same answers.

/** A request's headers and body, by the fastest available means. */
export interface InnerRequest {
  /** `name` is in lower case. */
  header(name: string): string | null;
  /** Takes the body if all of it has arrived, with U+FFFD for bytes that are not UTF-8. Otherwise it leaves it. */
  consumeTextBody(): string | null;
}

let key: symbol | undefined;

export function innerRequestOf(request: Request): InnerRequest {
  key ??= Object.getOwnPropertySymbols(request).find(({ description }) => description === "request") ?? Symbol();
  const inner = (request as unknown as Record<symbol, Partial<InnerRequest> | undefined>)[key];
  if (typeof inner?.header === "function" && typeof inner.consumeTextBody === "function") return inner as InnerRequest;
  return { header: (name) => request.headers.get(name), consumeTextBody: () => null };
}
