// deno-lint-ignore-file no-explicit-any
// The specification's own checks: its reference connector's snapshots, and its tool, whose path is in NDC_TEST.
import assert from "node:assert/strict";
import { join } from "node:path";
import { serveSource } from "../support/in_process.ts";
import { shared } from "../support/project.ts";
import { useDatabase } from "./database.ts";
import { desc } from "./requests.ts";

const REFERENCE = shared("data/ndc-reference");
const NDC_TEST = Deno.env.get("NDC_TEST");

/** A table's row has no methods, so a request that gives a field an argument reads a `…_computed` collection. */
const LIBRARY = `
  import type { Context, Int, IsoDate, Predicate } from "ndc-deno";
  import { database, type Select, sql, where } from "ndc-deno/db";

  interface Article { id: Int; title: string; published_date: IsoDate; author_id: Int }
  interface Author { id: Int; first_name: string; last_name: string }
  interface Country { id: Int; name: string; area_km2: Int; cities: { name: string }[] }
  interface Place { city: string; country: string; country_id: Int; campuses: string[] }
  interface Person { first_name: string; last_name: string; born_country_id: Int; specialities: string[] }
  interface Institution { id: Int; name: string; location: Place; staff: Person[]; departments: string[] }

  interface ComputedPlace extends Omit<Place, "campuses"> {
    /** @field */
    campuses(limit?: Int): string[];
  }
  interface ComputedPerson extends Omit<Person, "specialities"> {
    /** @field */
    specialities(limit?: Int): string[];
  }
  interface ComputedInstitution {
    id: Int;
    name: string;
    location: ComputedPlace;
    /** @field */
    staff(limit?: Int): ComputedPerson[];
    /** @field */
    departments(limit?: Int): string[];
  }
  interface ComputedCountry extends Omit<Country, "cities"> {
    /** @field */
    cities(limit?: Int): { name: string }[];
  }

  const db = database<{ articles: Article; authors: Author; countries: Country; institutions: Institution }>({
    migrations: { library: \`
      create table articles (id int, title text, published_date date, author_id int);
      create table authors (id int, first_name text, last_name text);
      create table countries (id int, name text, area_km2 int, cities jsonb);
      create table institutions (id int, name text, location jsonb, staff jsonb, departments text[])\` },
  });
  /** @internal */
  export const load = (name: string, json: string) =>
    sql\`insert into \${sql.table(name)} select * from json_populate_recordset(null::\${sql.table(name)}, \${json})\`.execute(db());
  const cut = <T>(list: T[]) => (limit?: Int) => list.slice(0, limit);
  ${
  Object.entries({ articles: "Article", authors: "Author", countries: "Country", institutions: "Institution" }).map((
    [name, row],
  ) => `
    /** @collection
     * @key id */
    export const ${name} = (): Select<${row}> => db().selectFrom("${name}").selectAll().orderBy("id");`).join("")
}
  /** @collection */
  export const articles_by_author = (author_id: Int): Select<Article> => articles().where("author_id", "=", author_id);
  /** @collection */
  export const countries_computed = async (): Promise<ComputedCountry[]> =>
    (await countries().execute()).map((row) => ({ ...row, cities: cut(row.cities) }));
  /** @collection */
  export const institutions_computed = async (): Promise<ComputedInstitution[]> =>
    (await institutions().execute()).map(({ location, staff, departments, ...row }) => ({
      ...row,
      location: { ...location, campuses: cut(location.campuses) },
      staff: cut(staff.map((person) => ({ ...person, specialities: cut(person.specialities) }))),
      departments: cut(departments),
    }));
  /** @pure */
  export const latest_article = async (): Promise<Article | undefined> => (await articles().execute()).at(-1);
  /** @pure */
  export const latest_article_id = async (): Promise<Int | undefined> => (await latest_article())?.id;
  export const delete_articles = ({ where: filter }: { where: Predicate<Article> }, ctx: Context): Promise<Article[]> =>
    db(ctx).deleteFrom("articles").where(where(filter)).returningAll().execute();
  export async function upsert_article(article: Omit<Article, "published_date">, ctx: Context): Promise<Article | undefined> {
    const old = await db(ctx).deleteFrom("articles").where("id", "=", article.id).returningAll().executeTakeFirst();
    await db(ctx).insertInto("articles").values({ ...article, published_date: "2000-01-01" }).execute();
    return old;
  }
`;

/** Operators' names are each connector's own, and a row set's absent parts may be null or left out. */
function inOurWords(key: string, value: any) {
  if (key === "operator" && value !== "is_null") return value === "like" ? "_regex" : `_${value}`;
  const isAbsent = key === "limit" ? value?.value === null : value === null && /^(?:rows|aggregates|groups)$/.test(key);
  return isAbsent ? undefined : value;
}

/** Groups that a request does not sort come in any order. */
function withGroupsSorted(sets: object) {
  const byDimensions = (a: any, b: any) => `${a.dimensions}` < `${b.dimensions}` ? -1 : 1;
  return JSON.parse(JSON.stringify(sets), (key, value) => key === "groups" ? value.sort(byDimensions) : value);
}

Deno.test("SQL collections answer as the reference connector does", { ignore: !REFERENCE }, async (t) => {
  await using _ = await useDatabase("Postgres");
  const client = await serveSource(LIBRARY);
  const read = (...path: string[]) => Deno.readTextFileSync(join(REFERENCE!, ...path));
  for (const name of ["articles", "authors", "countries", "institutions"]) {
    await client.module.load(name, `[${read(`${name}.jsonl`).trim().split("\n")}]`);
  }
  for (const { name } of Deno.readDirSync(join(REFERENCE!, "query"))) {
    const { request, response } = JSON.parse(read("query", name), inOurWords);
    // Two rows tie there, and the specification leaves their order open.
    if (name === "order_by_nested_relationship.json") request.query.order_by.elements.push(desc("name"));
    let text = JSON.stringify(request);
    const isComputed = text.includes('"limit":{');
    if (isComputed) text = text.replace(/(?<=collection":")(?:countries|institutions)/g, "$&_computed");
    const settle = /"groups":.*"order_by"/.test(text) ? (sets: object) => sets : withGroupsSorted;
    await t.step(name + (isComputed ? ", with computed fields" : ""), async () => {
      assert.deepEqual(settle(await client.ok("/query", text)), settle(response));
    });
  }
  // Each changes a different article, so their order does not matter.
  for (const { name } of Deno.readDirSync(join(REFERENCE!, "mutation"))) {
    const { request, response } = JSON.parse(read("mutation", name), inOurWords);
    await t.step(name, async () => assert.deepEqual(await client.ok("/mutation", request), response));
  }
});

const twins = (store: string, result: (row: string) => string, rows: (table: string) => string) => `
  interface ${store}_team { id: Int; name: string; founded: IsoDate; budget: Int64 | null; home: { city: string } }
  interface ${store}_player {
    id: Int;
    /** @references ${store}_teams */
    team_id: Int;
    name: string;
    rating: number | null;
    fit: boolean;
    tags: string[];
  }
  ${
  ["team", "player"].map((row) => `
    /** @collection
     * @key id */
    export const ${store}_${row}s = (): ${result(`${store}_${row}`)} => ${rows(`${row}s`)};`).join("")
}`;

const LEAGUE = `
  import type { Int, Int64, IsoDate } from "ndc-deno";
  import { database, type Select } from "ndc-deno/db";
  const db = database<{ teams: sql_team; players: sql_player }>({ migrations: { league: \`
    create table teams as select id, 'Équipe ' || id as name, date '1990-01-01' + id * 400 as founded,
      nullif(id % 3, 0) * 10000000000 as budget, jsonb_build_object('city', 'City ' || id % 2) as home
      from generate_series(1, 6) as id;
    create table players as select id, id % 5 + 1 as team_id, 'Player ' || id % 7 as name,
      nullif(id % 4, 0) / 4::float8 as rating, id % 2 = 0 as fit, array['t' || id % 3] as tags
      from generate_series(1, 30) as id\` } });
  ${twins("sql", (row) => `Select<${row}>`, (table) => `db().selectFrom("${table}").selectAll().orderBy("id")`)}
  ${twins("memory", (row) => `Promise<${row}[]>`, (table) => `sql_${table}().execute()`)}
`;

Deno.test("ndc-test passes on collections in memory and in SQL, and skips none", { ignore: !NDC_TEST }, async () => {
  await using _ = await useDatabase("Postgres");
  const client = await serveSource(LEAGUE);
  assert.deepEqual(client.diagnostics, []);
  const [queried, joined] = [new Set<string>(), new Set<string>()];
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const { method, headers, url } = request;
    const body = method === "POST" ? await request.text() : undefined;
    if (body) {
      const { collection, collection_relationships: links } = JSON.parse(body);
      (Object.keys(links).length > 0 ? joined : queried).add(collection);
    }
    return client.fetch(new URL(url).pathname, { method, headers, body });
  });
  for (const [seed, ...flags] of [["1"], ["2", "-x"], ["3", "-xx"]]) {
    const args = ["test", "--endpoint", `http://127.0.0.1:${server.addr.port}`, "--seed", seed!.repeat(32), ...flags];
    const { success, stdout, stderr } = await new Deno.Command(NDC_TEST!, { args }).output();
    const output = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes)).join("");
    assert.ok(success && !/FAIL|skip/i.test(output), output);
    console.log(`Seed ${seed}: ${output.match(/OK/g)?.length} checks passed`);
  }
  const all = ["memory_players", "memory_teams", "sql_players", "sql_teams"];
  assert.deepEqual([[...queried].sort(), [...joined].sort()], [all, all]);
});
