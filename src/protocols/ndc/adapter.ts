import { quote } from "../../base/describe.ts";
import { mayLoseDigits, own, parseExact } from "../../base/json.ts";
import { andThen, type MaybePromise } from "../../base/maybe_promise.ts";
import { parseBody, unknownName } from "../../base/request_shape.ts";
import { BadRequest } from "../../library/errors.ts";
import { FORWARDED_HEADERS } from "../../manifest/session.ts";
import type { FunctionSpec } from "../../manifest/types.ts";
import type { RequestSource } from "../../runtime/caller.ts";
import type { Operation } from "../../runtime/operation.ts";
import type { ArgumentSets, OperationRequest } from "../../runtime/operation_request.ts";
import type { PreparedFunction } from "../../runtime/prepared_function.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { forwardedValue } from "../../selection/argument_reader.ts";
import { NdcPlanner } from "./plan.ts";
import { QueryParser } from "./query_parser.ts";
import { type QueryRequest, readMutation, readQuery } from "./request.ts";

type Endpoint = "query" | "mutation";

const NO_VARIABLES: ArgumentSets = [undefined];

/** Translates NDC requests into operations of the runtime, and their results into NDC responses. */
export class NdcAdapter {
  readonly #planner: NdcPlanner;
  readonly #parser: QueryParser;

  constructor(readonly runtime: Runtime) {
    this.#planner = new NdcPlanner(runtime);
    this.#parser = new QueryParser(runtime.manifest.functions.map(({ name }) => name), parseBody);
  }

  /** `respond` takes the reply. Passing it in saves an asynchronous call one promise. */
  query<T>(body: string, source: RequestSource, respond: (reply: unknown) => MaybePromise<T>): MaybePromise<T> {
    const query = this.#parseQuery(body);
    const { operation, emptyRowSet, writer } = this.#planner.planQuery(query);
    const request = toOperationRequest(query, operation, source);
    const { sets, caller, options } = request;
    if (emptyRowSet) return this.runtime.validate(request).then(() => respond(sets.map(() => emptyRowSet)));
    const results = this.runtime.execute(operation, sets, caller, options);
    return andThen(results, (rows) => respond(writer ? writer.toRowSets(rows) : rows));
  }

  mutation(body: string, source: RequestSource): MaybePromise<unknown> {
    return andThen(
      this.runtime.executeTransaction(this.#parseMutation(body, source)),
      (results) => ({ operation_results: results.map((result) => ({ type: "procedure", result })) }),
    );
  }

  async explainQuery(body: string, source: RequestSource): Promise<unknown> {
    const query = this.#parseQuery(body);
    const { operation, emptyRowSet } = this.#planner.planQuery(query);
    const details = await this.runtime.explain(toOperationRequest(query, operation, source));
    return { details: emptyRowSet ? { ...details, calls: "0" } : details };
  }

  async explainMutation(body: string, source: RequestSource): Promise<unknown> {
    const requests = this.#parseMutation(body, source);
    const details: Record<string, string> = {};
    for (const [i, request] of requests.entries()) {
      for (const [key, text] of Object.entries(await this.runtime.explain(request))) {
        details[requests.length > 1 ? `${i + 1}: ${key}` : key] = text;
      }
    }
    return { details };
  }

  /** The exact parser is several times slower, so only a request that may need it is parsed again with it. */
  #parseQuery(body: string): QueryRequest {
    this.runtime.checkNumbers(body);
    const request = this.#parser.read(body);
    const needsExact = this.#find(request.name, "query").takesBigInt && mayLoseDigits(body);
    return needsExact ? readQuery(parseBody(body, parseExact)) : request;
  }

  #parseMutation(body: string, source: RequestSource): OperationRequest[] {
    this.runtime.checkNumbers(body);
    const operations = readMutation(parseBody(body));
    if (operations.length > 1 && !this.runtime.services.config.transactional) {
      throw new BadRequest(
        `The request has ${operations.length} operations. Send one at a time, or set "transactional": true in the configuration`,
      );
    }
    const needsExact = operations.map(({ name }) => this.#find(name, "mutation")).some((fn) => fn.takesBigInt) &&
      mayLoseDigits(body);
    return (needsExact ? readMutation(parseBody(body, parseExact)) : operations).map((mutation) => ({
      operation: this.#planner.planMutation(mutation),
      sets: [mutation.arguments],
      caller: { kind: "forwarded", source, headers: () => own(mutation.arguments, FORWARDED_HEADERS) },
    }));
  }

  #find(name: string, endpoint: Endpoint): PreparedFunction {
    const { functions, manifest } = this.runtime;
    const fn = functions.find(name);
    if (fn && endpointOf(fn.spec) === endpoint) return fn;
    if (fn) {
      const other = endpoint === "query" ? "/mutation. Tag it @pure to make it a query" : "/query";
      throw new BadRequest(`${quote(name)} is a ${fn.spec.kind}, and answers only on ${other}`);
    }
    const kind = endpoint === "mutation" ? "procedure" : functions.queryEngine ? "function or collection" : "function";
    const names = manifest.functions.filter((spec) => endpointOf(spec) === endpoint).map((spec) => spec.name);
    throw unknownName("The connector", kind, name, names);
  }
}

const endpointOf = ({ kind }: FunctionSpec): Endpoint => kind === "procedure" ? "mutation" : "query";

function toOperationRequest(query: QueryRequest, operation: Operation, source: RequestSource): OperationRequest {
  return {
    operation,
    sets: query.variables ?? NO_VARIABLES,
    caller: { kind: "forwarded", source, headers: () => forwardedValue(query.arguments[FORWARDED_HEADERS]) },
    options: { bindings: query.arguments },
  };
}
