import { z } from "zod";
import { Settings } from "../src/project/config/settings.ts";

/** The JSON Schema of config.json, for editors. */
export function configSchema(): object {
  return {
    title: "ndc-deno configuration",
    ...z.toJSONSchema(
      Settings.extend({
        events: z.union([z.string(), Settings.shape.events.unwrap()]).optional().describe(
          Settings.shape.events.description!,
        ),
      }),
      { target: "draft-7" },
    ),
  };
}

if (import.meta.main) {
  Deno.writeTextFileSync(
    new URL("../config.schema.json", import.meta.url),
    `${JSON.stringify(configSchema(), null, 2)}\n`,
  );
}
