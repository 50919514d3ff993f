import assert from "node:assert/strict";
import { join } from "node:path";
import { namingOf } from "../../src/project/inference/inference_cache.ts";
import { openProject } from "../../src/project/project.ts";
import { ROOT, TempProject } from "../support/project.ts";

const METADATA = ".hasura-connector/connector-metadata.yaml";

Deno.test("type names are compared for the Node.js connector's folder, and not for our own", async () => {
  using project = new TempProject({ "functions.ts": "" });
  const compares = async () => namingOf(await openProject({ configuration: project.dir })).compareTypeNames;
  assert.equal(await compares(), false);
  project.write(METADATA, "dockerImage: ghcr.io/hasura/ndc-nodejs-lambda:v1.20.2\n");
  assert.equal(await compares(), true);
  project.write(METADATA, Deno.readTextFileSync(join(ROOT, "connector-definition", METADATA)));
  assert.equal(await compares(), false);
});
