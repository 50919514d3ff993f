import { Kind } from "graphql";
import type { MaybePromise } from "../../base/maybe_promise.ts";
import { applyEngineFallbacks } from "../../hasura/api/fallbacks.ts";
import { GraphqlApi } from "../../hasura/api/graphql_api.ts";
import { buildRoleSchema } from "../../hasura/api/schema.ts";
import type { MetadataSettings } from "../../hasura/api/settings.ts";
import { BadRequest } from "../../library/errors.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { RuntimeCalls } from "./calls.ts";
import { DocumentCache, parseDocument, selectOperation } from "./documents.ts";
import { requestError } from "./errors.ts";
import { executeOperation, type ExecutionRequest, type ExecutionResult } from "./execute.ts";

interface RoleDocuments {
  readonly role: string | undefined;
  readonly client: DocumentCache;
  gateway?: DocumentCache;
}

/** The GraphQL API of one runtime, with no HTTP in it. A role's schema is built at its first request. */
export class GraphqlService {
  readonly #calls: RuntimeCalls;
  readonly #byRole = new Map<string | undefined, RoleDocuments>();
  readonly #hasPresets: boolean;

  constructor(runtime: Runtime, settings: MetadataSettings) {
    this.#calls = new RuntimeCalls(runtime, new GraphqlApi(applyEngineFallbacks(runtime.manifest).manifest, settings));
    this.#hasPresets = runtime.manifest.functions.some(({ presets }) => presets);
  }

  /** Parses and validates. It throws a `RequestError`. A gateway may send arguments that have a `@preset`. */
  operation(
    role: string | undefined,
    isGateway: boolean,
    query: string,
    name: string | undefined,
  ): Pick<ExecutionRequest, "schema" | "publishedSchema" | "operation"> {
    const forRole = this.#byRole.get(role) ?? this.#documentsFor(role);
    const documents = isGateway && this.#hasPresets
      ? forRole.gateway ??= new DocumentCache(buildRoleSchema(this.#calls.api, forRole.role, "optional"))
      : forRole.client;
    try {
      const operation = selectOperation(documents.get(query), name);
      return { schema: documents.schema, publishedSchema: forRole.client.schema, operation };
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
  #documentsFor(given: string | undefined): RoleDocuments {
    const { api } = this.#calls;
    const role = api.roles.find((role) => role === given);
    if (!this.#byRole.has(role)) {
      this.#byRole.set(role, { role, client: new DocumentCache(buildRoleSchema(api, role)) });
    }
    return this.#byRole.get(role)!;
  }
}

function toRequestError(thrown: unknown): unknown {
  if (thrown instanceof BadRequest) return requestError("validation", thrown.message);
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
