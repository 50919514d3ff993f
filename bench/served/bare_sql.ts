// The ceiling for a query: it knows the request in advance, and sends one statement with no transaction.
import pg from "pg";

/** Its parameters are the values of the request's comparisons. */
const STATEMENT = Deno.env.get("STATEMENT")!;
/** The connector's own statement gives one row, with the page as JSON. */
const GIVES_JSON = STATEMENT.includes("json_agg");

const pool = new pg.Pool({ connectionString: Deno.env.get("DATABASE_URL"), max: 10 });
const init = { headers: { "content-type": "application/json" } };

Deno.serve({ hostname: "127.0.0.1", port: Number(Deno.args.at(-1)) }, async (request) => {
  if (request.method !== "POST") return new Response();
  const comparisons: { value: { value: unknown } }[] = (await request.json()).query.predicate.expressions;
  const { rows } = await pool.query(STATEMENT, comparisons.map(({ value }) => value.value));
  return new Response(
    GIVES_JSON ? `[{"rows":${rows[0].rows}}]` : JSON.stringify([{ rows }]),
    init,
  );
});
