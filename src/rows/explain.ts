import type { Finder } from "./finder.ts";
import {
  type Aggregate,
  type Condition,
  type Constant,
  type Hop,
  type Link,
  printColumn,
  type RowQuery,
  type Subquery,
  type Value,
  type Window,
} from "./query.ts";
import type { Job } from "./sources.ts";

/**
 * Which part of each query runs where, as `details` of an explain reply. A collection that returns SQL is called, since
 * only that gives its text, but its statement is not run.
 */
export async function explainSubqueries(
  finder: Finder,
  named: readonly (readonly [string, Subquery])[],
): Promise<Record<string, string>> {
  const details: Record<string, string> = {};
  for (const [name, { link, query }] of named) {
    const jobs = link ? await sampleJobs(finder, link) : [];
    const pushed = jobs.length > 0 ? await finder.push(link!, query, jobs, query.encoder !== undefined) : undefined;
    const prefix = name && `${name}: `;
    if (pushed) details[`${prefix}sql`] = pushed.statements.join(";\n\n");
    else if (link?.target.sql) {
      details[`${prefix}sql`] = "It depends on arguments that are known only when the query runs.";
    }
    const join = !pushed && link?.pairs.length
      ? [`join on ${link.pairs.map(({ target }) => printColumn(target)).join(", ")}`]
      : [];
    details[`${prefix}in memory`] = [...join, ...printSteps(pushed?.rest ?? query)].join("\n") ||
      "nothing but encoding";
  }
  return details;
}

/** Stand-ins for the jobs of a link. The keys of a relationship come from rows that are not fetched. */
async function sampleJobs({ shelf }: Finder, link: Link): Promise<Job[]> {
  if (!link.target.sql || link.fromRow.length > 0) return [];
  const sets = link.pairs.length > 0 ? [0, 0] : [...shelf.sets.keys()].slice(0, 2);
  const slots = sets.map((set) => shelf.slot(link, set, []));
  await shelf.fill();
  return sets.map((set, i) => ({ source: slots[i]!.source!, keys: [], set })).filter(({ source }) =>
    source.kind === "sql"
  );
}

function printSteps(query: RowQuery): string[] {
  const { aggregates, grouping } = query;
  return [
    ...printWindow(query, ""),
    ...(aggregates ? [`aggregate ${aggregates.map(([, aggregate]) => printAggregate(aggregate)).join(", ")}`] : []),
    ...(grouping
      ? [`group by ${grouping.dimensions.map(printValue).join(", ")}`, ...printWindow(grouping, " groups")]
      : []),
  ];
}

function printWindow({ where, order, offset, limit }: Window, what: string): string[] {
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
const printHop = ({ link, where }: Hop): string => link.target.name + (where ? `[${printCondition(where)}]` : "");

function printValue(value: Value | Constant): string {
  switch (value.kind) {
    case "constant":
      return "variable" in value.source ? value.source.variable : "?";
    case "column":
      return [...Array(value.scope).fill("outer"), ...value.path.map(printHop), printColumn(value.column)].join(".");
    case "aggregate":
      return [...value.path.map(printHop), printAggregate(value.aggregate)].join(".");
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
      return `exists ${printHop(condition.hop)}`;
    case "some":
      return `exists ${printColumn(condition.list)}${condition.where ? `[${printCondition(condition.where)}]` : ""}`;
  }
}
