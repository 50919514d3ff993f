// Relationships to queries. They are resolved level by level after the root call, as the engine does.
import { type JsonObject, put } from "../../base/json.ts";
import { checkRepeatedValues } from "../../base/request_limits.ts";
import { countValues } from "../../selection/argument_reader.ts";
import { ConnectorError } from "../../library/errors.ts";
import { isNullable } from "../../manifest/walk.ts";
import type { Caller } from "../../runtime/caller.ts";
import type { RuntimeCalls } from "./calls.ts";
import type { FunctionJoin, ReshapeContext, SelectionPlan } from "./plan_selection.ts";

/** A place in the result of the root field `root`. `weight` is how often its parent appears there. */
interface Slot {
  readonly parent: JsonObject;
  readonly key: string;
  readonly root: number;
  readonly weight: number;
}

/** Completes the results of one group of root fields. A failure anywhere in a result takes its place. */
export class ResultAssembler {
  readonly results: unknown[];
  readonly #pending = new Map<FunctionJoin, Slot[]>();

  constructor(
    readonly calls: RuntimeCalls,
    readonly caller: Caller,
    plan: SelectionPlan,
    outcomes: readonly unknown[],
  ) {
    this.results = outcomes.map((outcome, root) => this.#reshape(plan, outcome, root, 1));
  }

  get isComplete(): boolean {
    return this.#pending.size === 0;
  }

  async resolveJoins(): Promise<unknown[]> {
    // A join's results add only the joins inside it, which the Map's iterator then visits.
    for (const [join, slots] of this.#pending) {
      this.#pending.delete(join);
      await this.#resolve(join, slots.filter(({ root }) => !(this.results[root] instanceof ConnectorError)));
    }
    return this.results;
  }

  async #resolve({ plan, keyArgument, otherArguments }: FunctionJoin, slots: readonly Slot[]): Promise<void> {
    const byKey = Map.groupBy(slots, ({ parent, key }) => parent[key]);
    const { type } = plan.spec.arguments.find(({ name }) => name === keyArgument)!;
    // A null key gives null without a call, unless the function takes null or cannot return it.
    if (isNullable(plan.spec.result) && !isNullable(type) && type.kind !== "any") byKey.delete(null);
    if (byKey.size === 0) return;
    try {
      checkRepeatedValues(byKey.size, countValues(otherArguments) - 1);
    } catch (thrown) {
      for (const { root } of slots) this.results[root] = thrown;
      return;
    }
    const sets = Array.from(byKey.keys(), (key) => ({ ...otherArguments, [keyArgument]: key }));
    const outcomes = await this.calls.callFunction(plan, sets, this.caller);
    [...byKey.values()].forEach((sharing, i) => {
      const outcome = outcomes[i];
      const isShared = (sharing.length > 1 || sharing[0]!.weight > 1) && !(outcome instanceof ConnectorError);
      const size = isShared ? JSON.stringify(outcome).length : 0;
      let charged = 1;
      for (const [root, places] of Map.groupBy(sharing, ({ root }) => root)) {
        const weight = places.reduce((sum, { weight }) => sum + weight, 0);
        // Parents share one value, so a cycle of relationships is small in memory but huge as text.
        const value = this.#reshape(plan, outcome, root, weight, size * (weight - charged));
        charged = 0;
        if (value instanceof ConnectorError) this.results[root] = value;
        else for (const { parent, key } of places) put(parent, key, value);
      }
    });
  }

  #reshape(
    { reshape, spec }: SelectionPlan,
    outcome: unknown,
    root: number,
    weight: number,
    repeatedBytes = 0,
  ): unknown {
    if (outcome instanceof ConnectorError) return outcome;
    const context: ReshapeContext = {
      charge: (bytes, words) => this.caller.source.replyBudget?.charge(bytes * weight, words),
      addJoin: (join, parent, key) => {
        const slot = { parent, key, root, weight };
        if (!this.#pending.get(join)?.push(slot)) this.#pending.set(join, [slot]);
      },
    };
    try {
      this.caller.source.replyBudget?.charge(repeatedBytes);
      return reshape ? reshape(outcome, context) : outcome;
    } catch (thrown) {
      if (!(thrown instanceof ConnectorError)) throw thrown;
      if (thrown.statusCode < 500) return thrown;
      this.calls.runtime.services.log.error(thrown.message, {
        function: spec.name,
        trace_id: this.caller.source.traceId(),
      });
      return thrown;
    }
  }
}
