// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { serveSource } from "../support/in_process.ts";
import { TempProject } from "../support/project.ts";
import { Server } from "../support/server.ts";
import * as r from "./requests.ts";

const client = await serveSource(`
  import type { Int } from "ndc-deno";
  interface Team { id: Int; name: string; since: Date }
  interface Player {
    id: Int;
    /** @references teams */
    team_id: Int;
    goals: Int;
  }
  /** @collection
   * @key id */
  export function teams(): Team[] { return [1, 2, 3].map((id) => ({ id, name: "team " + id, since: new Date(0) })); }
  /** @collection
   * @key id */
  export function players(): Player[] { return [9, 2, 3].map((goals, id) => ({ id, team_id: id === 0 ? 1 : 2, goals })); }
`);

const OLD = { "x-hasura-ndc-version": "0.1.6" };
const named = (name: string) => ({ type: "named", name });

Deno.test("the schema has keys, foreign keys, operators, aggregates and extractions", async () => {
  const { collections, object_types, scalar_types, capabilities } = await client.schema();
  assert.deepEqual(collections.find(({ name }: any) => name === "teams"), {
    name: "teams",
    arguments: {},
    type: "Team",
    uniqueness_constraints: { teams_key: { unique_columns: ["id"] } },
  });
  assert.deepEqual(object_types.Player.foreign_keys, {
    team: { column_mapping: { team_id: ["id"] }, foreign_collection: "teams" },
  });
  assert.deepEqual(scalar_types.Int.aggregate_functions.sum, { type: "sum", result_type: "Int64" });
  assert.deepEqual(scalar_types.String.comparison_operators._icontains, { type: "contains_insensitive" });
  assert.deepEqual(scalar_types.DateTime.extraction_functions.year, { type: "year", result_type: "Int" });
  assert.equal(capabilities.query.aggregates.count_scalar_type, "Int");
});

Deno.test("NDC 0.1 gets the schema and the capabilities in its own format", async () => {
  const { collections, scalar_types } = (await client.get("/schema", OLD)).body;
  assert.deepEqual(collections.find(({ name }: any) => name === "players").foreign_keys, {
    team: { column_mapping: { team_id: "id" }, foreign_collection: "teams" },
  });
  assert.deepEqual(scalar_types.Int.comparison_operators._gt, { type: "custom", argument_type: named("Int") });
  assert.deepEqual(scalar_types.Int.aggregate_functions.sum, { result_type: named("Int64") });
  const { capabilities } = (await client.get("/capabilities", OLD)).body;
  assert.deepEqual(capabilities.relationships, { relation_comparisons: {}, order_by_aggregate: {} });
});

Deno.test("NDC 0.1's paths, root columns and aggregate orders work", async () => {
  const players = { ...r.relationship("array", "players", {}), column_mapping: { id: "team_id" } };
  const ids = async (query: object) => {
    const [{ rows }] = await client.ok("/query", r.request("teams", { ...r.select("id"), ...query }, { players }), OLD);
    return rows.map(({ id }: any) => id);
  };
  const path = [r.hop("players")];
  assert.deepEqual(await ids({ predicate: r.compare(r.target("goals", path), "_lt", 3) }), [2]);
  const root = { type: "column", column: { type: "root_collection_column", name: "id" } };
  assert.deepEqual(await ids({ predicate: r.exists("players", r.compareWith("goals", "_eq", root)) }), [2]);
  assert.deepEqual(await ids(r.orderBy(r.desc({ type: "star_count_aggregate", path }))), [2, 1, 3]);
  const most = { type: "single_column_aggregate", column: "goals", function: "max", path };
  assert.deepEqual(await ids(r.orderBy(r.asc(most))), [2, 1, 3]);
});

Deno.test("a connector with no collections declares none of their capabilities", async () => {
  const plain = await serveSource("/** @pure */ export function hello(name: string): string { return name; }");
  const { capabilities } = (await plain.get("/capabilities")).body;
  assert.deepEqual(capabilities, { query: { variables: {}, explain: {} }, mutation: { explain: {} } });
  const { scalar_types, collections } = await plain.schema();
  assert.deepEqual([scalar_types.String.comparison_operators, collections], [{ _eq: { type: "equal" } }, []]);
});

Deno.test("only a connector with collections loads their code", async () => {
  async function loaded(tag: string) {
    using project = new TempProject({
      "functions.ts": `/** ${tag} */ export const rows = (): { id: number }[] => [];`,
    });
    // Deno writes a profile for each module that ran.
    await using server = await Server.start(project, { env: { DENO_COVERAGE_DIR: project.path("ran") } });
    server.process.kill("SIGTERM");
    await server.ended;
    const urls = [...Deno.readDirSync(project.path("ran"))].map(({ name }) =>
      JSON.parse(project.read(`ran/${name}`)).url
    ).filter((url) => !url.endsWith("/collections/operators.ts")); // The schema lists the operators.
    return ["runtime", "collections", "db"].filter((folder) => urls.some((url) => url.includes(`/src/${folder}/`)));
  }
  assert.deepEqual(await loaded("@pure"), ["runtime"]);
  assert.deepEqual(await loaded("@collection"), ["runtime", "collections"]);
});
