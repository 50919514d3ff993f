import { BadRequest, UnprocessableContent } from "../library/errors.ts";
import { type Predicate, PREDICATE_TEST } from "../library/predicate.ts";
import { objectTypeOf } from "../manifest/walk.ts";
import type { Type } from "../manifest/types.ts";
import type { FieldGuard } from "../selection/selector.ts";
import { isThenable } from "../base/maybe_promise.ts";
import type { Catalog } from "./plan/catalog.ts";
import { bindConstants, type BoundConstants } from "./bind_constants.ts";
import type { EvaluationContext } from "./memory/context.ts";
import { compileCondition } from "./memory/expressions.ts";
import { TimeSlicer } from "./time_slicer.ts";
import { QueryPlanner } from "./plan/planner.ts";
import type { Condition } from "./plan/query.ts";
import { parseCondition } from "./plan/parse_conditions.ts";

/** The value of a `Predicate<Row>` parameter. */
export class RowPredicate implements Predicate<unknown> {
  readonly [PREDICATE_TEST]: (row: unknown) => boolean;
  readonly condition: Condition;
  readonly constants: BoundConstants;
  /** The restricted fields that it reads. */
  readonly guards: readonly FieldGuard[];

  /** `owner` names the argument. */
  constructor(expression: unknown, row: Type, catalog: Catalog, owner: string) {
    const planner = new QueryPlanner(catalog, undefined);
    this.condition = parseCondition(planner, expression, { scopes: [objectTypeOf(row, catalog.types)!] });
    if (planner.joins.length > 0) refuse(owner);
    if (planner.contextFields.length > 0) {
      throw new BadRequest(`${owner} cannot filter by ${planner.contextFields[0]}, which takes a Context`);
    }
    this.constants = bindConstants(planner.constants, [undefined]);
    this.guards = planner.guards;
    const env: EvaluationContext = {
      slicer: new TimeSlicer(),
      constant: (id) => this.constants[id]![0]!,
      typeOf: ({ columnType }) => columnType,
      fieldArguments: planner.fieldCalls.map(({ reader, given }) => reader.fill(reader.bind(given), undefined, false)!),
      context: undefined,
      outer: [],
      relatedRows: () => refuse(owner),
      countVisits: () => {},
      resolveField({ field }, _, make): unknown {
        const value = make();
        if (!isThenable(value)) return value ?? null;
        throw new UnprocessableContent(
          `${owner} filters by ${field.name}, which is a promise, and matches cannot wait for one`,
        );
      },
    };
    const test = compileCondition(this.condition);
    this[PREDICATE_TEST] = (candidate) => test(candidate, env) as boolean;
  }
}

function refuse(owner: string): never {
  throw new BadRequest(`${owner} is a predicate on one row, and cannot refer to another collection`);
}
