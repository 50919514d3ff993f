import assert from "node:assert/strict";
import { TempProject } from "../support/project.ts";
import { bearer, HS256, sign } from "./tokens.ts";

const SOURCE = `
  interface Move {
    id: number;
    /** @roles dealer */
    cost: number;
  }
  /**
   * @collection
   * @roles dealer, driver
   */
  export function moves(): Move[] { return [{ id: 1, cost: 20 }]; }`;

Deno.test("a collection that is called by name has the columns of the caller's role, however that is given", async () => {
  using project = new TempProject({ "functions.ts": SOURCE });
  const call = async (headers: object) => {
    const { stdout, stderr } = await project.cli(["call", "moves", "--headers", JSON.stringify(headers)]);
    return JSON.parse(stdout || assert.fail(stderr));
  };
  assert.deepEqual(await call({ "X-Hasura-Role": "dealer" }), [{ id: 1, cost: 20 }]);
  project.write("config.json", JSON.stringify({ functions: "functions.ts", jwt: HS256 }));
  assert.deepEqual(await call(bearer(await sign())), [{ id: 1, cost: 20 }]);
  assert.deepEqual(await call(bearer(await sign(), { "x-hasura-role": "driver" })), [{ id: 1 }]);
});
