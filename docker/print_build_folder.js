// The configuration's `vendor` key decides where `build` writes.
import { openProject } from "../dist/src/project/project.js";

const { build } = await openProject({ configuration: Deno.env.get("HASURA_CONFIGURATION_DIRECTORY") });
console.log("%s", build);
