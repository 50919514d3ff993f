import { OperationTypeNode } from "graphql";
import { stringify } from "../../base/json.ts";
import { andThen, type MaybePromise } from "../../base/maybe_promise.ts";
import { METADATA_DEFAULTS } from "../../hasura/api/settings.ts";
import type { ConnectorError } from "../../library/errors.ts";
import type { Client, HttpExchange, Protocol, Route } from "../protocol.ts";
import { errorHeaders, HttpError, JSON_HEAD, type ResponseHead } from "../response.ts";
import { RequestError } from "./errors.ts";
import type { ExecutionResult } from "./execute.ts";
import { bodyParameters, checkContentType, type GraphqlParameters, urlParameters } from "./parameters.ts";
import { GraphqlService, isIntrospection } from "./service.ts";

const GRAPHQL_RESPONSE = "application/graphql-response+json";
const GRAPHQL_HEAD: ResponseHead = { headers: { "content-type": `${GRAPHQL_RESPONSE}; charset=utf-8` } };

/** These describe the body, which a function does not write. */
const BODY_HEADER = /^(?:content-(?:type|length|encoding)|transfer-encoding)$/;

/** `/graphql`, as the GraphQL over HTTP specification has it. */
export const graphqlProtocol: Protocol = {
  routes(runtime): Route[] {
    const { jwt, metadata } = runtime.services.config;
    const settings = { ...METADATA_DEFAULTS, ...metadata };
    const service = new GraphqlService(runtime, settings);
    const listed = settings.responseHeaders.map((name) => name.toLowerCase());

    const addHeaders = (response: Response, { headers }: ExecutionResult): Response => {
      for (const [name, value] of headers.flatMap((set) => Object.entries(set))) {
        if (BODY_HEADER.test(name) || (listed.length > 0 && !listed.includes(name))) continue;
        if (name !== "set-cookie") response.headers.set(name, value);
        else if (!response.headers.getSetCookie().includes(value)) response.headers.append(name, value);
      }
      return response;
    };

    const answer = (
      parameters: GraphqlParameters,
      exchange: HttpExchange,
      client: Client,
      isGet: boolean,
    ): MaybePromise<Response> => {
      const { query, operationName, variables } = parameters;
      // In JWT mode Hasura v2 has no token of its own with which to load the schema.
      const seesAll = jwt && client.role === undefined && client.holdsServiceToken && isIntrospection(query);
      const isGateway = client.role !== "admin" &&
        (client.holdsServiceToken || !!exchange.header("user-agent")?.startsWith("hasura-graphql-engine/"));
      const head = responseHead(exchange, isGet);
      try {
        const role = seesAll ? "admin" : client.role;
        const { schema, publishedSchema, operation } = service.operation(role, isGateway, query, operationName);
        if (isGet && operation.node.operation === OperationTypeNode.MUTATION) {
          throw new HttpError(405, "A mutation must be sent by POST", { allow: "POST" });
        }
        const result = service.execute({
          schema,
          publishedSchema,
          operation,
          variables,
          caller: client.caller,
          errors: exchange,
          countCalls: client.countCalls,
        });
        return andThen(result, (result) => {
          const response = exchange.respond(result.body, head);
          return result.headers.length === 0 ? response : andThen(response, (ready) => addHeaders(ready, result));
        });
      } catch (thrown) {
        if (!(thrown instanceof RequestError)) throw thrown;
        // Older clients read `errors` only from a 200.
        const status = head.headers["content-type"] === JSON_HEAD.headers["content-type"] ? 200 : 400;
        return new Response(stringify({ errors: thrown.errors }), { ...head, status });
      }
    };

    const route = { path: "/graphql", access: "client", formatError } as const;
    return [{
      ...route,
      method: "POST",
      handle(exchange, client): MaybePromise<Response> {
        checkContentType(exchange.header("content-type"));
        return andThen(exchange.text(), (text) => {
          runtime.checkNumbers(text);
          return answer(bodyParameters(text), exchange, client, false);
        });
      },
    }, {
      ...route,
      method: "GET",
      handle: (exchange, client) => answer(urlParameters(exchange.request.url, runtime), exchange, client, true),
    }];
  },
};

/** `application/json`, unless the client likes the specification's own type at least as well. */
function responseHead(exchange: HttpExchange, isGet: boolean): ResponseHead {
  const accept = exchange.header("accept");
  const quality = (type: string): number => {
    const range = accept!.split(",").find((range) => range.trim().startsWith(type));
    return range === undefined ? 0 : Number(/;\s*q=([\d.]+)/.exec(range)?.[1] ?? 1);
  };
  const wanted = accept?.includes(GRAPHQL_RESPONSE) ? quality(GRAPHQL_RESPONSE) : 0;
  const head = wanted > 0 && wanted >= quality("application/json") ? GRAPHQL_HEAD : JSON_HEAD;
  // The answer depends on the session, which a cache does not see in the URL.
  return isGet ? { headers: { ...head.headers, "cache-control": "no-store" } } : head;
}

function formatError(error: ConnectorError, exchange: HttpExchange): Response {
  const headers = { ...errorHeaders(error), ...responseHead(exchange, false).headers };
  const body = stringify({ errors: [{ message: exchange.publicError(error).message }] });
  return new Response(body, { status: error.statusCode, headers });
}
