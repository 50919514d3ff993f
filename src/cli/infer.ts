import { lazy } from "../base/lazy.ts";
import { linesTo } from "../telemetry/log.ts";
import { schemaOptionsOf } from "../protocols/ndc/capabilities.ts";
import { schemaOf } from "../protocols/ndc/schema.ts";
import { openProject } from "../project/project.ts";
import { loadProjectManifest } from "../process/start.ts";
import { defineCommand, printJson, PROJECT_FLAGS } from "./command.ts";
import { enumFlag, stringFlag, usageError } from "./flags.ts";

export default defineCommand({
  positionals: ["[FILE]"],
  flags: {
    ...PROJECT_FLAGS,
    format: enumFlag(
      ["ndc", "graphql", "graphql-scalars"],
      "graphql is SDL, and graphql-scalars the TypeScript types of its scalars, for code generators. Default: ndc",
    ),
    role: stringFlag("ROLE", "Whose GraphQL schema to print. Default: admin"),
    vendor: { ...stringFlag("PATH", "Has no effect; the Deno connector's scripts pass it"), short: "v" },
  },
  async run(values, [functions]): Promise<void> {
    const { format = "ndc", role } = values;
    if (format === "ndc" && role !== undefined) throw usageError("--role needs --format graphql");
    const project = await openProject({ functions, ...values });
    const manifest = await loadProjectManifest(project, { infer: true });
    if (format === "ndc") return printJson(schemaOf(manifest, schemaOptionsOf(project.settings)));
    const { printGraphql } = await lazy<typeof import("../hasura/api/print_schema.ts")>(
      import.meta,
      "../hasura/api/print_schema.ts",
    );
    linesTo(Deno.stdout)(printGraphql(format, manifest, project.settings.metadata, role).trimEnd());
  },
});
