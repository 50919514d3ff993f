/** Replaces NUL and lone surrogates, which Postgres rejects in JSON. */
export function toPostgresJson(value: object): string {
  return JSON.stringify(value).replace(
    /\\(?:\\|u0000|ud[89a-f]..)/g,
    (escape) => escape.length === 2 ? escape : "\ufffd",
  );
}
