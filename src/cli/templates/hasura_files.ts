// What Hasura's CLI needs to run a connector that is not on its hub.
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { parse, stringify } from "yaml";
import { CliError } from "../../base/cli_error.ts";
import { messageOf } from "../../base/describe.ts";
import { VERSION } from "../../base/version.ts";
import { envVariablePrefix } from "../../hasura/v3/link.ts";
import type { MetadataSettings } from "../../hasura/api/settings.ts";
import { ancestorFolders, displayPath, readText } from "../../project/files.ts";
import { packageFile } from "./project_files.ts";

const CONNECTOR_VARIABLES = ["DATABASE_URL", "HASURA_CONNECTOR_PORT", "HASURA_SERVICE_TOKEN_SECRET"];
const LINK_VARIABLES = ["AUTHORIZATION_HEADER", "READ_URL", "WRITE_URL"];

export interface Subgraph {
  readonly folder: string;
  readonly name: string;
}

/** The subgraph of a Hasura project that `folder` is inside. */
export function findSubgraph(folder: string): Subgraph | undefined {
  for (const above of ancestorFolders(folder)) {
    const file = join(above, "subgraph.yaml");
    const text = readText(file);
    if (text === undefined) continue;
    try {
      const name: unknown = parse(text)?.definition?.name;
      if (typeof name === "string") return { folder: above, name };
      throw new Error("it has no definition.name");
    } catch (error) {
      throw new CliError(`cannot read ${displayPath(file)}: ${messageOf(error).split("\n")[0]}`);
    }
  }
}

export function hasuraFiles(settings: MetadataSettings): Record<string, string> {
  const source = fileURLToPath(packageFile("connector-definition/.hasura-connector"));
  const files: Record<string, string> = {};
  for (const { name } of Deno.readDirSync(source)) {
    files[`.hasura-connector/${name}`] = Deno.readTextFileSync(join(source, name));
  }
  const prefix = envVariablePrefix(settings);
  const definition = {
    name: settings.link,
    subgraph: settings.subgraph,
    source: `local/ndc-deno:v${VERSION}`,
    context: ".",
    envMapping: Object.fromEntries(CONNECTOR_VARIABLES.map((name) => [name, { fromEnv: `${prefix}_${name}` }])),
  };
  return {
    ...files,
    // Hasura's packaging format has this file beside the Dockerfile, but Docker reads it at the root of the context.
    ".dockerignore": files[".hasura-connector/.dockerignore"]!,
    "connector.yaml": stringify({ kind: "Connector", version: "v2", definition }),
  };
}

/** What is left to do in files that belong to the user. */
export function hasuraSteps(folder: string, settings: MetadataSettings, subgraph: Subgraph | undefined): string {
  const prefix = envVariablePrefix(settings);
  const path = subgraph ? relative(subgraph.folder, folder).replaceAll("\\", "/") : `connector/${settings.link}`;
  const additions = stringify({
    envMapping: Object.fromEntries(
      LINK_VARIABLES.map((name) => [`${prefix}_${name}`, { fromEnv: `${prefix}_${name}` }]),
    ),
    connectors: [{ path: `${path || "."}/connector.yaml`, connectorLinkName: settings.link }],
  });
  const variables = [
    "DATABASE_URL=",
    "HASURA_CONNECTOR_PORT=8080",
    "HASURA_SERVICE_TOKEN_SECRET=SECRET",
    'AUTHORIZATION_HEADER="Bearer SECRET"',
    "READ_URL=http://local.hasura.dev:8080",
    "WRITE_URL=http://local.hasura.dev:8080",
  ].map((line) => `${prefix}_${line}`);
  const indent = (text: string): string => text.trimEnd().replace(/^/gm, "  ");
  return [
    ...subgraph ? [] : ["Write the link with: ndc-deno metadata --out SUBGRAPH/metadata"],
    `Add to the definition in subgraph.yaml:\n${indent(additions)}`,
    `Add to the Hasura project's .env, with a SECRET of your own:\n${indent(variables.join("\n"))}`,
    "The image installs ndc-deno from an ndc-deno-*.tgz in the connector's folder, which package.json must depend on.",
  ].join("\n\n");
}
