// The ceiling: it knows the four requests in advance, so it reads no selection and checks nothing.
import { hello, type Row, row, rows, save, type Stop } from "./functions.ts";

interface Query {
  collection: "hello" | "rows" | "row";
  arguments: { name: { value: string }; from: { value: number }; count: { value: number } };
  variables: { key: number }[];
}

interface Mutation {
  operations: [{ arguments: { rows: Row[] } }];
}

const place = ({ id, name, lat, lon }: Stop): Stop => ({ id, name, lat, lon });

function project({ id, status, settled, driver, tags, pickup, delivery }: Row): Row {
  return { id, status, settled, driver, tags, pickup: place(pickup), delivery: place(delivery) };
}

function reply(body: Query | Mutation): unknown {
  if ("operations" in body) {
    return { operation_results: [{ type: "procedure", result: save(body.operations[0].arguments.rows) }] };
  }
  switch (body.collection) {
    case "hello":
      return [{ rows: [{ __value: hello(body.arguments.name.value) }] }];
    case "rows":
      return [{ rows: [{ __value: rows(body.arguments.from.value, body.arguments.count.value).map(project) }] }];
    case "row":
      return body.variables.map(({ key }) => ({ rows: [{ __value: project(row(key)) }] }));
  }
}

const init = { headers: { "content-type": "application/json" } };
Deno.serve({ hostname: "127.0.0.1", port: Number(Deno.args.at(-1)) }, async (request) => {
  if (request.method !== "POST") return new Response();
  return new Response(JSON.stringify(reply(await request.json())), init);
});
