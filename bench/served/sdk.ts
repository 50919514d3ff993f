// A connector as one would write it on Hasura's SDK. It follows the selection, and checks no argument and no result.
import sdk from "@hasura/ndc-sdk-typescript";
import type { Field, NestedField, QueryRequest, RowSet } from "@hasura/ndc-sdk-typescript";
import { hello, type Row, row, rows, save } from "./functions.ts";

type Values = Record<string, unknown>;

const FUNCTIONS: Record<string, (args: Values) => unknown> = {
  hello: (args) => hello(args.name as string),
  row: (args) => row(args.id as number),
  rows: (args) => rows(args.from as number, args.count as number),
  save: (args) => save(args.rows as Row[]),
};

function pick(object: Values, fields: Record<string, Field>): Values {
  const picked: Values = {};
  for (const alias in fields) {
    const field = fields[alias]!;
    if (field.type === "column") picked[alias] = project(object[field.column], field.fields);
  }
  return picked;
}

function project(value: unknown, nested: NestedField | null | undefined): unknown {
  if (value === null || value === undefined) return null;
  if (nested?.type === "array") return (value as unknown[]).map((item) => project(item, nested.fields));
  return nested?.type === "object" ? pick(value as Values, nested.fields) : value;
}

function rowSet(request: QueryRequest, variables: Values): RowSet {
  const args: Values = {};
  for (const name in request.arguments) {
    const argument = request.arguments[name]!;
    args[name] = argument.type === "literal" ? argument.value : variables[argument.name];
  }
  return { rows: [pick({ __value: FUNCTIONS[request.collection]!(args) }, request.query.fields ?? {})] };
}

const unmeasured = (): Promise<never> => Promise.reject(new sdk.NotSupported("The benchmark does not use this route"));

sdk.start<null, null>({
  parseConfiguration: () => Promise.resolve(null),
  tryInitState: () => Promise.resolve(null),
  fetchMetrics: () => Promise.resolve(undefined),
  getCapabilities: () => ({ query: { variables: {} }, mutation: {} }),
  getSchema: unmeasured,
  queryExplain: unmeasured,
  mutationExplain: unmeasured,
  query: (_, __, request) => Promise.resolve((request.variables ?? [{}]).map((set) => rowSet(request, set))),
  mutation: (_, __, { operations }) =>
    Promise.resolve({
      operation_results: operations.map(({ name, arguments: args, fields }) => ({
        type: "procedure",
        result: project(FUNCTIONS[name]!(args), fields),
      })),
    }),
});
