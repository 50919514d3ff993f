/** Requests of one shape with different values, sent in a loop. */
export interface Workload {
  readonly path: string;
  readonly bodies: readonly string[];
  readonly headers?: Readonly<Record<string, string>>;
  /** With GET, each body is empty. */
  readonly method?: "GET" | "POST";
}

type Values = Record<string, unknown>;

export const times = <T>(count: number, make: (i: number) => T): T[] =>
  Array.from({ length: count }, (_, i) => make(i));

function mapValues(values: Values, change: (value: unknown, name: string) => unknown): Values {
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, change(value, name)]));
}

/** Selects the `plain` columns whole, and from each of `nested` its own selection. */
export function select(plain: readonly string[], nested: Values = {}): unknown {
  const columns = { ...Object.fromEntries(plain.map((name) => [name, undefined])), ...nested };
  return { type: "object", fields: mapValues(columns, (fields, column) => ({ type: "column", column, fields })) };
}

function query(collection: string, args: Values, fields: unknown, variables?: readonly Values[]): string {
  const query = { fields: { __value: { type: "column", column: "__value", fields } } };
  return JSON.stringify({ collection, query, arguments: args, collection_relationships: {}, variables });
}

export function calls(name: string, args: readonly Values[], fields?: unknown): Workload {
  const literals = (values: Values): Values => mapValues(values, (value) => ({ type: "literal", value }));
  return { path: "/query", bodies: args.map((values) => query(name, literals(values), fields)) };
}

/** Each request has one variable set for each of its ids, as the engine sends a remote join. */
export function joins(name: string, ids: readonly (readonly number[])[], fields?: unknown): Workload {
  const args = { id: { type: "variable", name: "key" } };
  return { path: "/query", bodies: ids.map((keys) => query(name, args, fields, keys.map((key) => ({ key })))) };
}

export function mutations(name: string, args: readonly Values[]): Workload {
  const body = (values: Values): string =>
    JSON.stringify({ operations: [{ type: "procedure", name, arguments: values }], collection_relationships: {} });
  return { path: "/mutation", bodies: args.map(body) };
}

/** The reply to one request. Drops null `aggregates` and `groups`, which only some connectors send. */
export async function sendRequest(
  url: string,
  { path, bodies, headers, method = "POST" }: Workload,
  at = 0,
): Promise<unknown> {
  const response = await fetch(url + path, {
    method,
    headers: { ...headers, "content-type": "application/json", connection: "close" },
    body: method === "GET" ? undefined : bodies.at(at),
    redirect: "error",
  });
  const text = await response.text();
  if (response.status !== 200) throw new Error(`${url}${path} answered ${response.status}: ${text}`);
  return JSON.parse(
    text,
    (key, value) => value === null && (key === "aggregates" || key === "groups") ? undefined : value,
  );
}
