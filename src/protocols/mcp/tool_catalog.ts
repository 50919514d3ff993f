import { legalName } from "../../base/graphql_name.ts";
import type { JsonObject } from "../../base/json.ts";
import { hasRole } from "../../manifest/session.ts";
import type { FunctionSpec, Manifest } from "../../manifest/types.ts";
import { collectionTool } from "./collection_tool.ts";
import { functionTool, type Tool } from "./tool.ts";
import { withDeprecation } from "./type_schemas.ts";

const MAX_NAME_LENGTH = 128;
const isToolName = (name: string): boolean => /^[\w.-]+$/.test(name) && name.length <= MAX_NAME_LENGTH;

/** The tools of each role. A tool's schemas are built at its first use, so a call never pays for the other tools. */
export class ToolCatalog {
  /** By tool name. */
  readonly #specs = new Map<string, FunctionSpec>();
  /** By role, for the roles that the manifest names. All others see what a caller with no role sees. */
  readonly #tools = new Map<string | undefined, Map<string, Tool>>();

  constructor(readonly manifest: Manifest, readOnly: boolean) {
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
    return [...this.#specs].filter(([, spec]) => mayCall(role, spec)).map(([name]) => name);
  }

  find(name: string, givenRole: string | undefined): Tool | undefined {
    const spec = this.#specs.get(name);
    if (!spec || !mayCall(givenRole, spec)) return undefined;
    const role = this.#tools.has(givenRole) ? givenRole : undefined;
    const tools = this.#tools.get(role)!;
    if (!tools.has(name)) {
      tools.set(name, (spec.kind === "collection" ? collectionTool : functionTool)(spec, this.manifest.types, role));
    }
    return tools.get(name);
  }

  /** The `tools` of a `tools/list` result. */
  list(role: string | undefined): JsonObject[] {
    return this.names(role).map((name) => {
      const { spec, inputSchema, outputSchema, usage } = this.find(name, role)!;
      const description = [withDeprecation(spec), usage].filter(Boolean).join("\n\n");
      return {
        name,
        // Some clients refuse a tool that has no description.
        description: description || `The ${spec.kind === "procedure" ? "mutation" : "query"} ${spec.name}.`,
        inputSchema,
        ...(outputSchema && { outputSchema }),
        annotations: { readOnlyHint: spec.kind !== "procedure" },
      };
    });
  }
}

const mayCall = (role: string | undefined, spec: FunctionSpec): boolean =>
  !!spec.public || hasRole(role, spec.roles ?? []);
