// Loaded only by a connector that has a collection or a predicate. It is where `rows/` meets real calls.
import { Mismatch, resultError } from "../codec/mismatch.ts";
import { FORWARDED_HEADERS } from "../manifest/session.ts";
import type { FunctionSpec, Manifest, Type } from "../manifest/types.ts";
import type { QueryRequest } from "../ndc/request.ts";
import { PlanCache } from "../plan/cache.ts";
import { explainCall } from "../plan/explain.ts";
import { Catalogue } from "../rows/catalogue.ts";
import { bindConstants } from "../rows/constants.ts";
import { explainSubqueries } from "../rows/explain.ts";
import { liftLiterals } from "../rows/literals.ts";
import { Planner } from "../rows/planner.ts";
import { RowPredicate } from "../rows/predicate.ts";
import type { RowQuery, Subquery } from "../rows/query.ts";
import { linkTo } from "../rows/read_links.ts";
import { sourceOf } from "../rows/returned.ts";
import { Session } from "../rows/session.ts";
import { Shelf } from "../rows/shelf.ts";
import type { Source } from "../rows/sources.ts";
import type { JsonObject } from "../text/json.ts";
import { mapLimited } from "../timing/eventually.ts";
import type { CallContext } from "./call_context.ts";
import type { Calls } from "./calls.ts";
import { toFailure } from "./failure.ts";
import { roleOf } from "./identity.ts";
import { readFieldArguments } from "./results.ts";
import type { Target } from "./target.ts";

type Sets = readonly (JsonObject | undefined)[];

/** A query of a collection, read and checked. Its planner and its `RowQuery` serve every request of its shape. */
export interface CollectionPlan {
  readonly planner: Planner;
  readonly root: Subquery;
  /** The values that were lifted out of the query. */
  readonly literals: readonly unknown[];
}

export class Collections {
  readonly #catalogue: Catalogue;
  readonly #plans = new PlanCache<{ planner: Planner; query: RowQuery }>();

  constructor(manifest: Manifest, readonly targetOf: (spec: FunctionSpec) => Target) {
    this.#catalogue = new Catalogue(manifest);
  }

  planner(relationships: JsonObject): Planner {
    return new Planner(this.#catalogue, relationships);
  }

  predicate(expression: unknown, row: Type, owner: string): RowPredicate {
    return new RowPredicate(expression, row, this.#catalogue, owner);
  }

  plan({ name, arguments: given, query: wire, relationships }: QueryRequest): CollectionPlan {
    const link = linkTo(this.#catalogue, name, given);
    const { shape, literals } = liftLiterals(wire);
    const { planner, query } = this.#plans.get(name, shape, relationships, () => {
      const planner = this.planner(relationships);
      return { planner, query: planner.query(link.row, shape, link.target.key) };
    });
    return { planner, root: { link, query }, literals };
  }

  /** The `forwarded_headers` that the engine gave to a related collection, for a request that has none of its own. */
  forwardedBelow({ links }: Planner): unknown {
    return links.map(({ given }) => given[FORWARDED_HEADERS]).find((argument) => argument !== undefined);
  }

  /** Checks every constant and every argument of a field, so that a mutation is not run for a reply that cannot be made. */
  bind(planner: Planner, sets: Sets, literals?: readonly unknown[]): (calls: Calls, context: CallContext) => Session {
    const bindings = {
      constants: bindConstants(planner.constants, sets, literals),
      fieldArguments: readFieldArguments(planner, sets),
    };
    return (calls, context) => {
      const within = calls.under(context.unit);
      const shelf = new Shelf((spec, argumentSets) => this.#load(this.targetOf(spec), argumentSets, within), sets);
      return new Session(planner, shelf, { ...bindings, context }, roleOf(calls.identity));
    };
  }

  query(target: Target, { planner, root, literals }: CollectionPlan, sets: Sets, calls: Calls): Promise<unknown[]> {
    const open = this.bind(planner, sets, literals);
    return calls.within(target, async (context) => {
      const session = open(calls, context);
      const rowSets = sets.map((_, set) => session.open(root, undefined, set));
      await session.fill();
      return rowSets;
    });
  }

  /** There is only a planner where the request is of a function or a procedure, whose result has the relationships. */
  explain(
    target: Target,
    { planner, root, literals }: Partial<CollectionPlan> & { planner: Planner },
    sets: Sets,
    calls: Calls,
  ): Promise<Record<string, string>> {
    const open = this.bind(planner, sets, literals);
    const named = planner.subqueries.map((subquery, i) => [`subquery ${i + 1}`, subquery] as const);
    return calls.within(target, async (context) => ({
      ...(root && explainCall(target.spec, Math.min(1, sets.length))),
      ...await explainSubqueries(open(calls, context).finder, root ? [["", root], ...named] : named),
    }));
  }

  async #load(target: Target, argumentSets: readonly JsonObject[], calls: Calls): Promise<Source[]> {
    const { spec, reader, prepare } = target;
    try {
      const inputs = await mapLimited(
        argumentSets,
        1,
        (given) => prepare(reader.read(calls.preset(spec, given)), calls.identity),
      );
      return await calls.query(target, inputs, (result) => sourceOf(result, spec));
    } catch (thrown) {
      throw thrown instanceof Mismatch ? resultError(spec.name, thrown) : toFailure(thrown, spec.name);
    }
  }
}
