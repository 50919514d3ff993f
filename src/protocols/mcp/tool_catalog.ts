import { legalName } from "../../base/graphql_name.ts";
import type { JsonObject } from "../../base/json.ts";
import { mayCall } from "../../manifest/session.ts";
import type { FunctionSpec, Manifest } from "../../manifest/types.ts";
import { abridgeOutputSchema } from "./abridged_schemas.ts";
import { collectionTool } from "./collection_tool.ts";
import { functionTool, type Tool } from "./tool.ts";
import { withDeprecation } from "./type_schemas.ts";

/** About 12,000 tokens. */
const DEFAULT_MAX_LIST_BYTES = 50_000;
const MAX_NAME_LENGTH = 128;
const isToolName = (name: string): boolean => /^[\w.-]+$/.test(name) && name.length <= MAX_NAME_LENGTH;

/** The tools of each role. A tool's schemas are built at its first use, so a call never pays for the other tools. */
export class ToolCatalog {
  /** By tool name. */
  readonly #specs = new Map<string, FunctionSpec>();
  /** By role, for the roles that the manifest names. All others see what a caller with no role sees. */
  readonly #tools = new Map<string | undefined, Map<string, Tool>>();
  readonly #lists = new Map<string | undefined, readonly JsonObject[]>();
  readonly #maxListBytes: number;

  constructor(readonly manifest: Manifest, readOnly: boolean, maxListBytes: number = DEFAULT_MAX_LIST_BYTES) {
    this.#maxListBytes = maxListBytes;
    const specs = manifest.functions.filter(({ kind }) => !readOnly || kind !== "procedure");
    const taken = new Set(manifest.functions.map(({ name }) => name));
    for (const spec of specs) {
      let { name } = spec;
      const base = legalName(name).slice(0, MAX_NAME_LENGTH - 8);
      for (let n = 1; !isToolName(spec.name) && taken.has(name); n++) name = n === 1 ? base : `${base}_${n}`;
      taken.add(name);
      this.#specs.set(name, spec);
    }
    const fields = Object.values(manifest.types).flatMap((definition) =>
      "fields" in definition ? definition.fields : []
    );
    const roles = [...specs, ...fields].flatMap(({ roles = [] }) => roles);
    for (const role of [undefined, "admin", ...roles]) this.#tools.set(role, new Map());
  }

  /** The names of the tools that the role may call. */
  names(role: string | undefined): string[] {
    return [...this.#specs].filter(([, spec]) => mayCall(spec, role)).map(([name]) => name);
  }

  find(name: string, givenRole: string | undefined): Tool | undefined {
    const spec = this.#specs.get(name);
    if (!spec || !mayCall(spec, givenRole)) return undefined;
    const role = this.#knownRole(givenRole);
    const tools = this.#tools.get(role)!;
    if (!tools.has(name)) {
      tools.set(name, (spec.kind === "collection" ? collectionTool : functionTool)(spec, this.manifest.types, role));
    }
    return tools.get(name);
  }

  /** The `tools` of a `tools/list` result. */
  list(givenRole: string | undefined): readonly JsonObject[] {
    const role = this.#knownRole(givenRole);
    if (!this.#lists.has(role)) this.#lists.set(role, this.#buildList(role));
    return this.#lists.get(role)!;
  }

  #knownRole(role: string | undefined): string | undefined {
    return this.#tools.has(role) ? role : undefined;
  }

  /** While the list is too large, schemas are abridged, starting with the one that saves most. */
  #buildList(role: string | undefined): JsonObject[] {
    const tools = this.names(role).map((name) => {
      const tool = this.find(name, role)!;
      return { tool, entry: listEntry(name, tool) };
    });
    const entries = tools.map(({ entry }) => entry);
    let excess = sizeOf(entries) - this.#maxListBytes;
    if (excess <= 0) return entries;
    const options = tools.flatMap(({ tool, entry }) =>
      Object.entries({
        inputSchema: tool.abridgedInputSchema?.(),
        outputSchema: tool.outputSchema && abridgeOutputSchema(tool.outputSchema),
      }).flatMap(([key, schema]) => schema ? { entry, key, schema, saving: sizeOf(entry[key]) - sizeOf(schema) } : [])
    );
    for (const { entry, key, schema, saving } of options.sort((a, b) => b.saving - a.saving)) {
      if (excess <= 0 || saving <= 0) break;
      entry[key] = schema;
      excess -= saving;
    }
    return entries;
  }
}

function listEntry(name: string, { spec, inputSchema, outputSchema, usage }: Tool): JsonObject {
  const description = [withDeprecation(spec), usage].filter(Boolean).join("\n\n");
  return {
    name,
    // Some clients refuse a tool that has no description.
    description: description || `The ${spec.kind === "procedure" ? "mutation" : "query"} ${spec.name}.`,
    inputSchema,
    ...(outputSchema && { outputSchema }),
    annotations: { readOnlyHint: spec.kind !== "procedure" },
  };
}

const sizeOf = (value: unknown): number => new TextEncoder().encode(JSON.stringify(value)).length;
