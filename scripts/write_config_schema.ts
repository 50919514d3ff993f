import { z } from "zod";
import { Settings } from "../src/project/settings.ts";

/** The JSON Schema of config.json, for editors. */
export function configSchema(): object {
  return { title: "ndc-deno configuration", ...z.toJSONSchema(Settings, { target: "draft-7" }) };
}

if (import.meta.main) {
  Deno.writeTextFileSync(
    new URL("../config.schema.json", import.meta.url),
    `${JSON.stringify(configSchema(), null, 2)}\n`,
  );
}
