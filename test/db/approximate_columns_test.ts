import assert from "node:assert/strict";
import { approximateColumns } from "../../src/db/sql/approximate_columns.ts";

function check(cases: Record<string, string>) {
  for (const [text, names] of Object.entries(cases)) assert.equal([...approximateColumns(text)].join(), names, text);
}

Deno.test("only the columns that a select divides or averages are approximate", () => {
  check({
    'select "total", avg("total") as "Mean", sum(total) s, total / 3 third from t group by 1': "Mean,third",
    "select distinct on (a / 2) a, avg(a), sqrt(b)::numeric as root, 2 ^ c as p from t": "avg,root,p",
    "select total, total / 3 from t": "",
    "select *, coalesce(a / nullif(b, 0), 0) as share from t": "share",
    "select case when n > 0 then a / n else 0 end as each, avg(a) over w as running from t window w as ()":
      "each,running",
    "select a is distinct from b as differs, a / b as q from t": "q",
  });
});

Deno.test("a division that only chooses rows or values makes nothing approximate", () => {
  check({
    "select a from t join u on t.n / 2 = u.n where a / b > 1 group by a having avg(b) > 1 order by a / b": "",
    "select sum(a) filter (where a / b > 1) as s, max(a) over (order by a / b) as m, c[n / 2] as e from t": "",
    "select case when a / b > 1 then a else b end as c, (array_agg(a order by a / b))[1] as f from t": "",
    "select (select a from u where a > (select avg(a) from u) limit 1) as top from t": "",
    "select a /* avg(a) / 2 */ as x, length('a/b') * a as y, \"a/b\", length($$/$$) + a as z -- 1/2\n from t": "",
  });
});

Deno.test("an approximate column is followed through subqueries, with, unions and renaming", () => {
  check({
    "select * from (select avg(a) as mean, sum(a) as total from t) as s": "mean",
    "select o.total, s.total as mean from o left join (select avg(total) as total from o) s on true": "mean",
    "select o.*, s.m * 2 as twice from public.o cross join lateral (select o.a / 3 as m) as s": "twice",
    "with s(m, n) as materialized (select avg(a), sum(a) from t), u as (select * from s) select m, n from u": "m",
    'select * from (select "a", avg("a") from "t") as "_select"("total", "stats.mean")': "stats.mean",
    "select * from (select *, a / 2 from t) as s(x, y)": "",
    "select (select avg(a) from u) as mean, ((select max(a) from u) / 2) as half, a from t": "mean,half",
    "select a / 2 as x, a / 2 as y from t union all (select avg(a), sum(a) from t) order by 1": "x",
  });
});
