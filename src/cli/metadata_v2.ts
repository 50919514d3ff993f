// `metadata --hasura v2`.
import { resolve } from "node:path";
import { CliError } from "../base/cli_error.ts";
import { messageOf } from "../base/describe.ts";
import type { MetadataSettings } from "../hasura/api/settings.ts";
import { bulkCall, NOTHING_PRESENT, readExport } from "../hasura/v2/api_calls.ts";
import { planV2Changes } from "../hasura/v2/changes.ts";
import { MetadataFolder } from "../hasura/v2/cli_files.ts";
import { generateRemoteSchema, v2Variables } from "../hasura/v2/remote_schema.ts";
import { loadProjectManifest } from "../process/start.ts";
import { displayPath, readText, writeFileAtomic } from "../project/files.ts";
import type { Project } from "../project/project.ts";
import { printJson } from "./command.ts";

interface Options {
  /** Without it, API calls are printed. */
  readonly out?: string;
  readonly from?: string;
  readonly url?: string;
  readonly check?: boolean;
  readonly force?: boolean;
  readonly strict?: boolean;
}

export async function runV2Metadata(project: Project, settings: MetadataSettings, options: Options): Promise<void> {
  const { out, from, url, check, force, strict } = options;
  const wanted = generateRemoteSchema(await loadProjectManifest(project), settings, project.settings.jwt, url);
  const folder = out === undefined ? undefined : new MetadataFolder(resolve(out), wanted.name, readText);
  const warnings = [
    ...project.settings.graphql
      ? []
      : ['Hasura v2 calls /graphql, which is off; set "graphql": true in the configuration'],
    ...wanted.rolesWithoutQueries.map((role) =>
      `the role ${role} gets no permission, because Hasura v2 needs a query in each; make one query @public, or name the role in its @roles`
    ),
    ...wanted.tableRelationships.filter(({ table }) => folder && !folder.relationshipsOf(table)).map((
      { table, name },
    ) =>
      `the relationship ${table.name}.${name} is left out, because ${out} has no databases folder with that table's file`
    ),
  ];
  for (const warning of warnings) console.error("warning: %s", warning);
  if (strict && warnings.length > 0) throw new CliError("--strict makes these warnings fatal");

  const changes = planV2Changes(
    wanted,
    folder ?? (from === undefined ? NOTHING_PRESENT : readExport(readJson(from), wanted.name)),
  );
  const kept = changes.filter(({ isUsers }) => isUsers && !force);
  const allowed = changes.filter((change) => !kept.includes(change));
  for (const { subject } of kept) console.error("%s differs, and may be your own", subject);

  if (!folder) printJson(bulkCall(wanted, allowed));
  else if (changes.length === 0) console.log("The metadata is up to date.");
  else if (check) {
    for (const { subject } of allowed) console.error("%s is out of date", subject);
    throw new CliError("the metadata is out of date; run the same command without --check");
  } else {
    for (const [path, text] of folder.apply(wanted, allowed)) {
      writeFileAtomic(path, text);
      console.log("Wrote %s", displayPath(path));
    }
    if (changes[0]!.kind === "remoteSchema") {
      const variables = v2Variables(settings);
      console.log("Hasura reads %s.", url ? variables.token : `${variables.url} and ${variables.token}`);
    }
  }
  if (kept.length > 0) throw new CliError("those entries were left as they are; replace them with --force");
}

function readJson(file: string): unknown {
  const text = readText(resolve(file));
  if (text === undefined) throw new CliError(`--from names ${file}, which does not exist`);
  try {
    return JSON.parse(text);
  } catch (thrown) {
    throw new CliError(`${file} is not JSON: ${messageOf(thrown)}`);
  }
}
