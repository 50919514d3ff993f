// The ceiling for GraphQL: it knows the three operations in advance, so it parses no GraphQL and checks nothing.
import { hello, type Row, row, rows, type Stop } from "./functions.ts";

interface Body {
  query: string;
  variables?: { name?: string; from: number };
}

const ALIASED_ROW = /(\w+): row\(id: (\d+)\)/g;

const selectStop = ({ id, name, lat, lon }: Stop): Stop => ({ id, name, lat, lon });
const selectRow = ({ id, status, driver, pickup, delivery }: Row): Partial<Row> => ({
  id,
  status,
  driver,
  pickup: selectStop(pickup),
  delivery: selectStop(delivery),
});

function dataFor({ query, variables }: Body): object {
  if (variables?.name !== undefined) return { hello: hello(variables.name) };
  if (variables) return { rows: rows(variables.from, 1000).map(selectRow) };
  const joined: Record<string, object> = {};
  for (const match of query.matchAll(ALIASED_ROW)) joined[match[1]!] = selectRow(row(Number(match[2])));
  return joined;
}

const head = { headers: { "content-type": "application/json" } };
Deno.serve(
  { hostname: "127.0.0.1", port: Number(Deno.args.at(-1)) },
  async (request) =>
    request.method === "POST"
      ? new Response(JSON.stringify({ data: dataFor(await request.json()) }), head)
      : new Response(),
);
