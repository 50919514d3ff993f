import { resolve } from "node:path";
import { buildAuthConfig } from "../hasura/v3/auth_config.ts";
import { METADATA_DEFAULTS, type MetadataSettings } from "../hasura/api/settings.ts";
import { generateMetadata, toEngineMetadata } from "../hasura/v3/generate.ts";
import { envVariablePrefix } from "../hasura/v3/link.ts";
import { displayPath } from "../project/files.ts";
import { applyMetadataChange, type MetadataUpdate, planMetadataUpdate } from "../project/metadata_files.ts";
import { openProject } from "../project/project.ts";
import { reportDiagnostics } from "../project/inference/report_diagnostics.ts";
import { loadProjectManifest } from "../process/start.ts";
import { CliError } from "../base/cli_error.ts";
import { lazy } from "../base/lazy.ts";
import { defineCommand, printJson, PROJECT_FLAGS } from "./command.ts";
import { booleanFlag, enumFlag, stringFlag, usageError } from "./flags.ts";
import { SERVE_FLAGS } from "./serve_flags.ts";

export default defineCommand({
  flags: {
    ...PROJECT_FLAGS,
    hasura: enumFlag(["v3", "v2"], "The version of Hasura. Default: v3"),
    out: stringFlag("DIR", "The metadata folder to write into, such as app/metadata"),
    format: enumFlag(["hml", "json"], "json prints one document for the open-source v3 engine, or API calls for v2"),
    from: stringFlag("FILE", "For v2 and json: the server's exported metadata, so that the calls update it"),
    auth: booleanFlag("Generate only the AuthConfig that matches the configuration's jwt key"),
    "for-subgraph": stringFlag("NAME", "Write only the inverse relationships that this other subgraph must declare"),
    check: booleanFlag("Write nothing, and fail if the folder is out of date"),
    force: booleanFlag("Replace files or entries that have been edited"),
    url: stringFlag("URL", "For json or v2: where Hasura finds the connector. Default for v3: http://localhost:8080"),
    "service-token-secret": {
      ...SERVE_FLAGS["service-token-secret"],
      help: "For v3 and json: the token that the engine sends",
    },
  },
  async run(values): Promise<void> {
    const { out, check = false, force = false, url = "http://localhost:8080" } = values;
    const isJson = values.format === "json";
    if (isJson ? out !== undefined || check : out === undefined) {
      throw usageError("give either --out DIR, with or without --check, or --format json");
    }
    const other = values["for-subgraph"];
    if (other !== undefined && (isJson || values.auth)) {
      throw usageError("--for-subgraph goes with --out, and not with --auth");
    }
    const isV2 = values.hasura === "v2";
    if (isV2 && (values.auth || other !== undefined)) {
      throw usageError("--auth and --for-subgraph are only for Hasura v3");
    }
    if (values.from !== undefined && !(isV2 && isJson)) throw usageError("--from goes with --hasura v2 --format json");
    if (!/^https?:\/\//.test(url) || !URL.canParse(url)) {
      throw usageError(`--url must be an http or https address, but is "${url}"`);
    }
    const project = await openProject(values);
    const settings: MetadataSettings = { ...METADATA_DEFAULTS, ...project.settings.metadata };
    if (isV2) {
      const { runV2Metadata } = await lazy<typeof import("./metadata_v2.ts")>(import.meta, "./metadata_v2.ts");
      return runV2Metadata(project, settings, values);
    }

    if (values.auth) {
      if (!project.settings.jwt) throw new CliError('--auth needs the "jwt" key in the configuration');
      const { kind, ...config } = buildAuthConfig(project.settings.jwt, isJson);
      if (isJson) return printJson(config);
      // A separate owner, so that writing the link's files does not remove this one, or the reverse.
      return apply(
        await planMetadataUpdate(resolve(out!), new Map([["auth-config.hml", [{ kind, ...config }]]]), "AuthConfig"),
        check,
        force,
      );
    }
    const endpoint = isJson ? { url, token: values["service-token-secret"] } : "from the environment";
    const metadata = generateMetadata(await loadProjectManifest(project), settings, project.settings, endpoint);
    // The metadata works despite these warnings, so only the flag makes them fatal, not the `strict` key.
    reportDiagnostics(metadata.diagnostics, values.strict ?? false);
    if (isJson) return printJson(toEngineMetadata(metadata, settings));
    if (other !== undefined) {
      const [owner, documents] = [`${settings.subgraph}_${settings.link}`, metadata.otherSubgraphs.get(other)];
      if (!documents) console.error("No @references has an inverse in the subgraph %s.", other);
      const files = new Map(documents ? [[`${owner}-relationships.hml`, documents]] : []);
      return apply(await planMetadataUpdate(resolve(out!), files, owner), check, force);
    }
    for (const name of metadata.otherSubgraphs.keys()) {
      console.log(
        "The subgraph %s must declare its inverse relationships: use --for-subgraph %s --out DIR.",
        name,
        name,
      );
    }
    const update = await planMetadataUpdate(resolve(out!), metadata.files, settings.link);
    apply(update, check, force);
    if (!check && update.changes.length > 0) {
      const prefix = envVariablePrefix(settings);
      console.log("The link reads %s_READ_URL, %s_WRITE_URL and %s_AUTHORIZATION_HEADER.", prefix, prefix, prefix);
    }
  },
});

function apply({ changes, breaking }: MetadataUpdate, check: boolean, force: boolean): void {
  for (const line of breaking) console.error("breaking change: %s", line);
  const kept = changes.filter(({ isEdited }) => isEdited && !force);
  for (const change of changes) {
    const path = displayPath(change.path);
    if (kept.includes(change)) console.error("%s has been edited, or was not written by this command", path);
    else if (check) console.error("%s is out of date", path);
    else {
      applyMetadataChange(change);
      console.log("%s %s", change.text === undefined ? "Removed" : "Wrote", path);
    }
  }
  if (changes.length === 0) console.log("The metadata is up to date.");
  else if (check) throw new CliError("the metadata is out of date; run the same command without --check");
  else if (kept.length > 0) {
    throw new CliError(
      "edited files were left as they are; move your changes to a file of your own, then replace them with --force",
    );
  }
}
