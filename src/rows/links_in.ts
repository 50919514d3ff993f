import type { Condition, Hop, Link, RowQuery, Value } from "./query.ts";

/** The links that a query filters, sorts or groups by. */
export function linksIn({ where, order, grouping }: RowQuery): Link[] {
  const ofHop = (hop: Hop): Link[] => [hop.link, ...ofCondition(hop.where)];
  const ofValue = (value: Value): Link[] =>
    value.kind === "extract" ? ofValue(value.of) : "path" in value ? value.path.flatMap(ofHop) : [];
  const ofCondition = (condition: Condition | undefined): Link[] => {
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
        return ofHop(condition.hop);
      case "some":
        return ofCondition(condition.where);
    }
  };
  return [
    ...ofCondition(where),
    ...[...order.map(({ value }) => value), ...grouping?.dimensions ?? []].flatMap(ofValue),
  ];
}
