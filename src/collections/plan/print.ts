// Prints queries for explain and error messages.
import {
  type Aggregate,
  type Condition,
  type JoinStep,
  printColumn,
  type QueryClauses,
  type QueryConstant,
  type RowQuery,
  type ValueExpression,
} from "./query.ts";

export function printStages(query: RowQuery): string[] {
  const { aggregates, grouping } = query;
  return [
    ...printClauses(query, ""),
    ...(aggregates ? [`aggregate ${aggregates.map(([, aggregate]) => printAggregate(aggregate)).join(", ")}`] : []),
    ...(grouping
      ? [`group by ${grouping.dimensions.map(printValue).join(", ")}`, ...printClauses(grouping, " groups")]
      : []),
  ];
}

function printClauses({ where, order, offset, limit }: QueryClauses, what: string): string[] {
  return [
    where && `filter${what} by ${printCondition(where)}`,
    order.length > 0 &&
    `sort${what} by ${
      order.map(({ value, descending }) => printValue(value) + (descending ? " desc" : "")).join(", ")
    }`,
    offset !== undefined && `skip ${offset}${what}`,
    limit !== undefined && `take ${limit}${what}`,
  ].filter((line) => typeof line === "string");
}

const printAggregate = ({ function: name, column }: Aggregate): string =>
  `${name}(${column ? printColumn(column) : "*"})`;
const printJoinStep = ({ join, where }: JoinStep): string =>
  join.target.name + (where ? `[${printCondition(where)}]` : "");

function printValue(value: ValueExpression | QueryConstant): string {
  switch (value.kind) {
    case "constant":
      return "variable" in value.source ? value.source.variable : "?";
    case "column":
      return [...Array(value.scope).fill("outer"), ...value.path.map(printJoinStep), printColumn(value.column)].join(
        ".",
      );
    case "aggregate":
      return [...value.path.map(printJoinStep), printAggregate(value.aggregate)].join(".");
    case "extract":
      return `${value.part}(${printValue(value.of)})`;
    case "dimension":
      return `dimension ${value.index}`;
  }
}

export function printCondition(condition: Condition): string {
  switch (condition.kind) {
    case "and":
    case "or":
      return `(${condition.of.map(printCondition).join(` ${condition.kind} `) || condition.kind === "and"})`;
    case "not":
      return `not ${printCondition(condition.of)}`;
    case "null":
    case "empty":
      return `${printValue(condition.value)} is ${condition.kind}`;
    case "compare":
      return `${printValue(condition.left)} ${condition.operator} ${printValue(condition.right)}`;
    case "exists":
      return `exists ${printJoinStep(condition.step)}`;
    case "some":
      return `exists ${printColumn(condition.list)}${condition.where ? `[${printCondition(condition.where)}]` : ""}`;
  }
}
