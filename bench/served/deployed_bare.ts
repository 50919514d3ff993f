// The answers of deployed.ts by hand. It verifies no token, checks nothing, compresses nothing and opens no span.
import { type Row, rows, type Stop } from "./functions.ts";

const place = ({ id, name, lat, lon }: Stop): Stop => ({ id, name, lat, lon });
const project = ({ id, status, settled, driver, tags, pickup, delivery }: Row): Row => (
  { id, status, settled, driver, tags, pickup: place(pickup), delivery: place(delivery) }
);
const init = { headers: { "content-type": "application/json" } };

async function answer(request: Request): Promise<Response> {
  const { collection, arguments: args } = await request.json();
  const value = collection === "rows"
    ? rows(await args.from.value, args.count.value).map(project)
    : `hello ${await args.name.value}, you are ${args.forwarded_headers.value["x-hasura-user-id"]}`;
  return new Response(JSON.stringify([{ rows: [{ __value: value }] }]), init);
}

Deno.serve(
  { hostname: "127.0.0.1", port: Number(Deno.args.at(-1)) },
  (request) => request.method === "GET" ? Response.json("pong") : answer(request),
);
