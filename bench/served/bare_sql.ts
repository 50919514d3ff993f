// The ceiling for a page: it knows the request in advance, and sends one statement with no transaction.
import pg from "pg";

/** The connector's own statement, whose one row has the page as JSON. */
const SAME = Deno.env.get("STATEMENT");
const PLAIN = `select id, customer_id, status, miles, reference from moves
  where customer_id = $1 and miles > $2 order by miles desc, id limit $3`;

const pool = new pg.Pool({ connectionString: Deno.env.get("DATABASE_URL"), max: 10 });
const init = { headers: { "content-type": "application/json" } };

Deno.serve({ hostname: "127.0.0.1", port: Number(Deno.args.at(-1)) }, async (request) => {
  if (request.method !== "POST") return new Response();
  const { predicate: { expressions: [customer, miles] }, limit } = (await request.json()).query;
  const { rows } = await pool.query(SAME ?? PLAIN, [customer.value.value, miles.value.value, limit]);
  return new Response(SAME ? `[{"rows":${rows[0].rows}}]` : JSON.stringify([{ rows }]), init);
});
