import { type GraphQLSchema, Kind } from "graphql";
import type { MaybePromise } from "../../base/maybe_promise.ts";
import { applyEngineFallbacks } from "../../hasura/api/fallbacks.ts";
import { GraphqlApi } from "../../hasura/api/graphql_api.ts";
import { buildRoleSchema } from "../../hasura/api/schema.ts";
import type { MetadataSettings } from "../../hasura/api/settings.ts";
import { ConnectorError } from "../../library/errors.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { RuntimeCalls } from "./calls.ts";
import { DocumentCache, parseDocument, type ParsedOperation, selectOperation } from "./documents.ts";
import { requestError } from "./errors.ts";
import { executeOperation, type ExecutionRequest, type ExecutionResult } from "./execute.ts";

/** The GraphQL API of one runtime, with no HTTP in it. A role's schema is built at its first request. */
export class GraphqlService {
  readonly #calls: RuntimeCalls;
  readonly #byRole = new Map<string | undefined, DocumentCache>();

  constructor(runtime: Runtime, settings: MetadataSettings) {
    this.#calls = new RuntimeCalls(runtime, new GraphqlApi(applyEngineFallbacks(runtime.manifest).manifest, settings));
  }

  /** Parses and validates. It throws a `RequestError`. */
  operation(
    role: string | undefined,
    query: string,
    name: string | undefined,
  ): { schema: GraphQLSchema; operation: ParsedOperation } {
    const documents = this.#byRole.get(role) ?? this.#documentsFor(role);
    try {
      return { schema: documents.schema, operation: selectOperation(documents.get(query), name) };
    } catch (thrown) {
      throw toRequestError(thrown);
    }
  }

  /** It throws a `RequestError` if the variables or arguments are invalid. */
  execute(request: ExecutionRequest): MaybePromise<ExecutionResult> {
    try {
      return executeOperation(this.#calls, request);
    } catch (thrown) {
      throw toRequestError(thrown);
    }
  }

  /** A role that no tag names has what is `@public`, as a caller with no role does, so the cache stays bounded. */
  #documentsFor(given: string | undefined): DocumentCache {
    const { api } = this.#calls;
    const role = api.roles.find((role) => role === given);
    if (!this.#byRole.has(role)) this.#byRole.set(role, new DocumentCache(buildRoleSchema(api, role)));
    return this.#byRole.get(role)!;
  }
}

function toRequestError(thrown: unknown): unknown {
  if (thrown instanceof ConnectorError) return requestError("validation", thrown.message);
  // The library's parser and its check of variables are recursive.
  return thrown instanceof RangeError ? requestError("parsing", "The request is nested too deeply") : thrown;
}

/** Whether a document can only introspect. */
export function isIntrospection(query: string): boolean {
  try {
    return parseDocument(query).operations.every(({ node }) =>
      node.selectionSet.selections.every((field) => field.kind === Kind.FIELD && field.name.value.startsWith("__"))
    );
  } catch {
    return false;
  }
}
