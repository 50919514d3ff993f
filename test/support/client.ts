// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";

export interface Reply {
  status: number;
  headers: Headers;
  text: string;
  body: any;
}

export const column = (name: string, fields?: unknown) => ({ type: "column", column: name, fields });
export const array = (fields: unknown) => ({ type: "array", fields });
export const literal = (value: unknown) => ({ type: "literal", value });
export const variable = (name: string) => ({ type: "variable", name });

export const mapValues = (object: object, map: (value: any, key: string) => unknown) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, map(value, key)]));

/** Fields by alias. A string is short for that column. */
export const fields = (wanted: object) =>
  mapValues(wanted, (field) => typeof field === "string" ? column(field) : field);
export const object = (wanted: object) => ({ type: "object", fields: fields(wanted) });

export const queryOf = (name: string, args: object = {}, selection?: unknown): any => ({
  collection: name,
  arguments: mapValues(args, literal),
  query: { fields: { __value: column("__value", selection) } },
  collection_relationships: {},
});

export const operationOf = (name: string, args: object = {}, selection?: unknown) => (
  { type: "procedure", name, arguments: args, fields: selection }
);

export const mutationOf = (name: string, args: object = {}, selection?: unknown): any => (
  { operations: [operationOf(name, args, selection)], collection_relationships: {} }
);

/** A variable set for each of `sets`, whose keys are the arguments. `literals` are the same for all. */
export function joinOf(name: string, sets: object[], selection?: unknown, literals: object = {}): any {
  const request = queryOf(name, literals, selection);
  Object.assign(request.arguments, mapValues(sets[0] ?? {}, (_, key) => variable(key)));
  return { ...request, variables: sets };
}

/** Asserts an NDC error of that status whose text has each of `words`. */
export function assertRefused(reply: Reply, status: number, ...words: string[]) {
  assert.equal(reply.status, status, reply.text.slice(0, 500));
  assert.equal(typeof reply.body.message, "string");
  assert.ok("details" in reply.body);
  const said = `${reply.body.message} ${reply.text}`;
  for (const word of words) assert.ok(said.includes(word), `expected ${word} in ${reply.text.slice(0, 500)}`);
}

/** Talks NDC through any function from a path and a request's parts to a `Response`. */
export class Client {
  /** Sent with every request. */
  headers: Record<string, string> = {};

  constructor(readonly fetch: (path: string, init: RequestInit) => Promise<Response>) {}

  async send(path: string, init: RequestInit & { headers?: Record<string, string> } = {}): Promise<Reply> {
    const response = await this.fetch(path, { ...init, headers: { ...this.headers, ...init.headers } });
    const text = await response.text();
    const isJson = response.headers.get("content-type")?.includes("json");
    return { status: response.status, headers: response.headers, text, body: isJson ? JSON.parse(text) : undefined };
  }

  get = (path: string, headers?: Record<string, string>) => this.send(path, { headers });
  post = (path: string, body: unknown, headers?: Record<string, string>) =>
    this.send(path, { method: "POST", body: typeof body === "string" ? body : JSON.stringify(body), headers });

  async ok(path: string, body: unknown, headers?: Record<string, string>) {
    const reply = await this.post(path, body, headers);
    assert.equal(reply.status, 200, reply.text.slice(0, 500));
    return reply.body;
  }

  query = async (...call: Parameters<typeof queryOf>) => (await this.ok("/query", queryOf(...call)))[0].rows[0].__value;
  mutate = async (...call: Parameters<typeof mutationOf>) =>
    (await this.ok("/mutation", mutationOf(...call))).operation_results[0].result;
  join = async (...call: Parameters<typeof joinOf>) =>
    (await this.ok("/query", joinOf(...call))).map((set: any) => set.rows[0].__value);
  tryQuery = (...call: Parameters<typeof queryOf>) => this.post("/query", queryOf(...call));
  tryMutate = (...call: Parameters<typeof mutationOf>) => this.post("/mutation", mutationOf(...call));
  schema = async () => (await this.get("/schema")).body;
}
