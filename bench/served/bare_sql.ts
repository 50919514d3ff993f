// The ceiling for a page of SQL: it knows the request in advance, and sends one statement with no transaction.
import pg from "pg";

const PAGE = `select id, customer_id, status, miles, reference from moves
  where customer_id = $1 and miles > $2 order by miles desc, id limit 50`;

const pool = new pg.Pool({ connectionString: Deno.env.get("DATABASE_URL"), max: 10 });
const init = { headers: { "content-type": "application/json" } };

Deno.serve({ hostname: "127.0.0.1", port: Number(Deno.args.at(-1)) }, async (request) => {
  if (request.method !== "POST") return new Response();
  const [customer, miles] = (await request.json()).query.predicate.expressions;
  const { rows } = await pool.query(PAGE, [customer.value.value, miles.value.value]);
  return new Response(JSON.stringify([{ rows }]), init);
});
