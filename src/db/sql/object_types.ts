// The driver reads some Postgres types as objects, which kysely-codegen and Drizzle declare as such. In JSON they are text.
import type { PostgresType } from "./describe.ts";
import { OID } from "../values/type_catalog.ts";
import { type Sql, sql } from "./fragment.ts";

const part = (field: string, value: Sql): Sql => sql`extract(${sql.raw(field)} from ${value})`;
const nonZero = (value: Sql): Sql => sql`nullif(${value}, 0)::float8`;

const MEMBERS = new Map<number, (value: Sql) => Record<string, Sql>>([
  [OID.interval, (value) => ({
    ...Object.fromEntries(
      ["year", "month", "day", "hour", "minute"].map((unit) => [`${unit}s`, nonZero(part(unit, value))]),
    ),
    seconds: nonZero(sql`trunc(${part("second", value)})`),
    milliseconds: nonZero(sql`${part("milliseconds", value)} % 1000`),
  })],
  [OID.point, (value) => ({ x: sql`(${value})[0]`, y: sql`(${value})[1]` })],
  [
    OID.circle,
    (value) => ({ x: sql`(center(${value}))[0]`, y: sql`(center(${value}))[1]`, radius: sql`radius(${value})` }),
  ],
]);

/** A value of such a type, or an array of them, as the driver's object in jsonb. `undefined` for any other type. */
export function driverObjectSql(value: Sql, type: PostgresType | undefined): Sql | undefined {
  const members = type && MEMBERS.get((type.element ?? type).oid);
  if (!members) return undefined;
  if (type.element) {
    const items = sql`array(select ${driverObjectSql(sql`"_item"`, type.element)!} from unnest(${value}) as "_item")`;
    return sql`(case when ${value} is not null then to_jsonb(${items}) end)`;
  }
  const pairs = Object.entries(members(value)).map(([name, member]) => sql`${sql.raw(`'${name}'`)}, ${member}`);
  return sql`(case when ${value} is not null then jsonb_strip_nulls(jsonb_build_object(${sql.join(pairs)})) end)`;
}
