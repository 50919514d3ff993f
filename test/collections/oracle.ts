// deno-lint-ignore-file no-explicit-any
// The manual's rules for simple queries, on rows as JSON. It shares no code with the product.
import { Buffer } from "node:buffer";
import { mapValues } from "../support/client.ts";

const read = (row: any, name: string, path: string[] = []) =>
  [name, ...path].reduce((at, key) => at?.[key] ?? null, row);

function order(name: string, a: any, b: any): number {
  if (a === null || b === null) return Number(a === null) - Number(b === null);
  if (name === "big") return Number(BigInt(a) - BigInt(b));
  // UTF-8 sorts as code points do.
  return typeof a === "string" ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : a - b;
}

const lower = (text: string) => [...text].map((character) => [...character.toLowerCase()][0]).join("");

function like([first, ...text]: string[], [head, ...pattern]: string[]): boolean {
  if (head === "%") {
    return like(first === undefined ? [] : [first, ...text], pattern) ||
      (first !== undefined && like(text, [head, ...pattern]));
  }
  if (head === undefined || first === undefined) return head === first;
  if (head === "\\") return first === pattern[0] && like(text, pattern.slice(1));
  return (head === "_" || head === first) && like(text, pattern);
}

function holds(name: string, operator: string, a: any, b: any): boolean {
  if (a === null || b === null) return false;
  if (operator === "_in") return b.includes(a);
  if (operator.startsWith("_i")) return holds(name, `_${operator.slice(2)}`, lower(a), lower(b));
  const sign = order(name, a, b);
  const tests: Record<string, () => boolean> = {
    _eq: () => sign === 0,
    _neq: () => sign !== 0,
    _gt: () => sign > 0,
    _gte: () => sign >= 0,
    _lt: () => sign < 0,
    _lte: () => sign <= 0,
    _contains: () => a.includes(b),
    _starts_with: () => a.startsWith(b),
    _ends_with: () => a.endsWith(b),
    _like: () => like([...a], [...b]),
  };
  return tests[operator]!();
}

function passes(row: object, test: any): boolean {
  if (test.type === "and") return test.expressions.every((part: any) => passes(row, part));
  if (test.type === "or") return test.expressions.some((part: any) => passes(row, part));
  if (test.type === "not") return !passes(row, test.expression);
  const value = read(row, test.column.name, test.column.field_path);
  return test.operator === "is_null" ? value === null : holds(test.column.name, test.operator, value, test.value.value);
}

function summarise(rows: object[], { type, column, field_path, distinct, function: name }: any) {
  if (type === "star_count") return rows.length;
  const values = rows.map((row) => read(row, column, field_path)).filter((value) => value !== null);
  if (type === "column_count") return distinct ? new Set(values).size : values.length;
  if (name === "min" || name === "max") {
    return values.sort((a, b) => order(column, a, b)).at(name === "min" ? 0 : -1) ?? null;
  }
  const sum = column === "price" ? values.reduce((a, b) => a + b, 0) : values.reduce((a, b) => a + BigInt(b), 0n);
  if (name === "sum") return typeof sum === "bigint" ? String(sum) : sum;
  return values.length === 0 ? null : Number(sum) / values.length;
}

export function answer(all: any[], { predicate, order_by, offset, limit, fields, aggregates }: any) {
  const inOrder = (a: any, b: any) =>
    order_by.elements.map(({ order_direction, target: { name, field_path } }: any) =>
      order(name, read(a, name, field_path), read(b, name, field_path)) * (order_direction === "asc" ? 1 : -1)
    ).find(Boolean) ?? a.id - b.id;
  const rows = all.filter((row) => !predicate || passes(row, predicate)).sort(inOrder).slice(offset).slice(0, limit);
  return {
    ...(aggregates && { aggregates: mapValues(aggregates, (aggregate) => summarise(rows, aggregate)) }),
    ...(fields && { rows: rows.map((row) => mapValues(fields, ({ column }) => row[column])) }),
  };
}
