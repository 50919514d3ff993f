import { BadRequest, UnprocessableContent } from "../library/errors.ts";
import { type Predicate, TEST } from "../library/predicate.ts";
import { objectOf } from "../manifest/walk.ts";
import type { Type } from "../manifest/types.ts";
import type { Guard } from "../plan/selector.ts";
import { isThenable } from "../timing/eventually.ts";
import type { Catalogue } from "./catalogue.ts";
import { bindConstants, type Bound } from "./constants.ts";
import { type Environment, tester } from "./evaluate.ts";
import { Planner } from "./planner.ts";
import type { Condition } from "./query.ts";
import { readCondition } from "./read_conditions.ts";

/** What a function gets for a `Predicate<Row>` parameter. */
export class RowPredicate implements Predicate<unknown> {
  readonly [TEST]: (row: unknown) => boolean;
  readonly condition: Condition;
  readonly constants: readonly Bound[];
  /** The restricted fields that it reads. */
  readonly guards: readonly Guard[];

  /** `owner` names the argument. */
  constructor(expression: unknown, row: Type, catalogue: Catalogue, owner: string) {
    const planner = new Planner(catalogue, undefined);
    this.condition = readCondition(planner, expression, { scopes: [objectOf(row, catalogue.types)!] });
    if (planner.links.length > 0) refuse(owner);
    this.constants = bindConstants(planner.constants, [undefined])[0]!;
    this.guards = planner.guards;
    const env: Environment = {
      constants: this.constants,
      fieldArguments: planner.fieldCalls.map(({ reader, given }) => reader.fill(reader.bind(given), undefined, false)!),
      context: undefined,
      outer: [],
      related: () => refuse(owner),
      spend: () => {},
      settled({ field }, _, make): unknown {
        const value = make();
        if (!isThenable(value)) return value ?? null;
        throw new UnprocessableContent(
          `${owner} filters by ${field.name}, which is a promise, and matches cannot wait for one`,
        );
      },
    };
    const test = tester(this.condition);
    this[TEST] = (candidate) => test(candidate, env);
  }
}

function refuse(owner: string): never {
  throw new BadRequest(`${owner} is a predicate on one row, and cannot refer to another collection`);
}
