import assert from "node:assert/strict";
import { fromHml } from "../../src/hasura/v3/hml.ts";
import { ENGINE, Engine } from "../support/engine.ts";
import { serveSource } from "../support/in_process.ts";
import { TempProject } from "../support/project.ts";
import { Server } from "../support/server.ts";
import { withEveryFlag } from "./flags.ts";

const CRM = `
import type { Int } from "ndc-deno";
interface Customer { id: Int; name: string }
/** @collection
 * @key id
 * @public */
export const customers = (): Customer[] => [{ id: 1, name: "Ada" }, { id: 2, name: "Bo" }, { id: 3, name: "Cy" }];
`;

const SHOP = `
import type { Int } from "ndc-deno";
interface Order {
  id: Int;
  /** @references model crm.Customers.id as customer, inverse Customer.orders */
  customer_id: Int | null;
  placed: Date;
}
/** @collection
 * @key id
 * @public */
export const orders = (): Order[] => [2, null, 2, 1].map((customer_id, id) => ({ id, customer_id, placed: new Date(0) }));
`;

for (const subgraph of ["shop", "crm"]) {
  Deno.test({
    name: `a relationship from the subgraph ${subgraph} joins another connector's model, both ways`,
    ignore: !ENGINE,
  }, async () => {
    const start = (source: string, metadata: object) =>
      Server.start({ "functions.ts": source, "config.json": JSON.stringify({ metadata }) });
    await using crm = await start(CRM, { subgraph: "crm" });
    await using shop = await start(SHOP, { subgraph, link: "shop", typePrefix: "Shop" });
    await using engine = await Engine.start([shop, crm], { edit: withEveryFlag });
    assert.deepEqual(
      await engine.data("{ orders { customer { name } } customers { orders { id } orders_aggregate { _count } } }"),
      {
        orders: ["Bo", null, "Bo", "Ada"].map((name) => ({ customer: name && { name } })),
        customers: [[3], [0, 2], []].map((ids) => ({
          orders: ids.map((id) => ({ id })),
          orders_aggregate: { _count: ids.length },
        })),
      },
    );
  });
}

Deno.test("an inverse on another subgraph's type is written into that subgraph's folder", async () => {
  using project = new TempProject({ "functions.ts": SHOP });
  assert.match((await project.cli(["metadata", "--out", "app"])).stdout, /--for-subgraph crm/);
  await project.cli(["metadata", "--out", "crm", "--for-subgraph", "crm"]);
  const summary = (file: string) =>
    fromHml(project.read(file)).map(({ definition: it }) => [it.sourceType, it.name, it.target.model.subgraph]);
  assert.deepEqual(summary("app/functions-relationships.hml"), [["Order", "customer", "crm"]]);
  assert.deepEqual(summary("crm/app_functions-relationships.hml"), [["Customer", "orders", "app"]]);
});

const FAULTS = {
  "ownrs": /there is no collection "ownrs".*owners/,
  "owners.nme": /has no column "nme".*name/,
  "owners.name": /its type is not that of the column name/,
  "keyless": /has no @key of one column/,
  "find": /there is no collection "find"/,
  "find(di)": /has no argument "di"/,
  "find(id), inverse pets": /has no inverse/,
  "owners as good_id": /the name "good_id" is taken/,
  "owners as a_b": /the name "a_b" is taken/,
  "owners, inverse name": /the name "name" is taken/,
  "model crm.Owners.id, inverse pets": /must name the model's type/,
  "mine(id)": /is a @preset/,
  "stamp(id)": /has @responseheaders/,
};

Deno.test("a valid reference is a foreign key, and each invalid one is a diagnostic", async () => {
  const client = await serveSource(`
    import type { Context } from "ndc-deno";
    interface Owner { id: number; name: string }
    interface Pet {
      /** @references owners */
      good_id: number;
      "a-b": number;
      ${Object.keys(FAULTS).map((text, i) => `/** @references ${text} */\nf${i}_id: number;`).join("\n")}
    }
    /** @collection
     * @key id */
    export const owners = (): Owner[] => [];
    /** @collection */
    export const keyless = (): Owner[] => [];
    /** @collection */
    export const pets = (): Pet[] => [];
    /** @pure */
    export const find = (id: number) => id;
    /** @pure
     * @preset id x-hasura-user-id */
    export const mine = (id: number) => id;
    /** @pure
     * @responseheaders */
    export const stamp = (id: number, ctx: Context) => id;
  `);
  for (const [i, expected] of Object.values(FAULTS).entries()) {
    const found = client.diagnostics.find(({ message }) => message.includes(`@references on f${i}_id:`));
    assert.equal(found?.code, "invalid-reference", `${expected}`);
    assert.match(found.message, expected);
  }
  assert.deepEqual((await client.schema()).object_types.Pet.foreign_keys, {
    good: { column_mapping: { good_id: ["id"] }, foreign_collection: "owners" },
  });
});

Deno.test("an inverse leads to the collection of its name or with a key, not to one of a derived type", async () => {
  const { diagnostics, manifest } = await serveSource(`
    interface Pet { id: number; /** @references owners, inverse animals */ owner_id: number }
    /** @collection @key id */
    export const owners = (): { id: number }[] => [];
    /** @collection */
    export const drafts = (): Partial<Pet>[] => [];
    /** @collection @key id */
    export const pets = (): Pet[] => [];
  `);
  assert.deepEqual(diagnostics, []);
  const inverseOn = (type: string) => manifest.types[type].fields[1].references[0].inverse?.collection;
  assert.deepEqual([inverseOn("Pet"), inverseOn("PartialOfPet")], ["pets", undefined]);
});
