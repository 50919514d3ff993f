import assert from "node:assert/strict";
import type { Client } from "../../support/client.ts";
import { type InProcessOptions, serveSource } from "../../support/in_process.ts";

export const JSON_BODY = { "content-type": "application/json" };

export interface RequestOptions {
  role?: string;
  variables?: object;
  operationName?: string;
  headers?: Record<string, string>;
}

/** Adds GraphQL requests to a client. */
export function withGraphql<C extends Client>(client: C) {
  const graphql = (query: string, { role, headers, ...rest }: RequestOptions = {}) =>
    client.post("/graphql", { query, ...rest }, { ...JSON_BODY, ...role && { "x-hasura-role": role }, ...headers });
  return Object.assign(client, {
    graphql,
    /** The data of a response that has no errors. */
    async data(query: string, options?: RequestOptions) {
      const { body, text } = await graphql(query, options);
      assert.ok(body?.data && !body.errors, text.slice(0, 1000));
      return body.data;
    },
    /** The first message of a request that is refused before it runs. */
    async refusal(query: string, options?: RequestOptions): Promise<string> {
      const { body, text, status } = await graphql(query, options);
      assert.deepEqual([status, Object.keys(body)], [200, ["errors"]], text.slice(0, 1000));
      return body.errors[0].message;
    },
  });
}

export const serveGraphql = async (source: string, options: InProcessOptions = {}) =>
  withGraphql(await serveSource(source, { graphql: true, ...options }));
