import type { Condition, Join, JoinStep, RowQuery, ValueExpression } from "./query.ts";

/** The joins that a query filters, sorts or groups by. */
export function referencedJoins({ where, order, grouping }: RowQuery): Join[] {
  const ofHop = (step: JoinStep): Join[] => [step.join, ...ofCondition(step.where)];
  const ofValue = (value: ValueExpression): Join[] =>
    value.kind === "extract" ? ofValue(value.of) : "path" in value ? value.path.flatMap(ofHop) : [];
  const ofCondition = (condition: Condition | undefined): Join[] => {
    switch (condition?.kind) {
      case undefined:
        return [];
      case "and":
      case "or":
        return condition.of.flatMap(ofCondition);
      case "not":
        return ofCondition(condition.of);
      case "null":
      case "empty":
        return ofValue(condition.value);
      case "compare":
        return [...ofValue(condition.left), ...(condition.right.kind === "constant" ? [] : ofValue(condition.right))];
      case "exists":
        return ofHop(condition.step);
      case "some":
        return ofCondition(condition.where);
    }
  };
  return [
    ...ofCondition(where),
    ...[...order.map(({ value }) => value), ...grouping?.dimensions ?? []].flatMap(ofValue),
  ];
}
