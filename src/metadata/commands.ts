import type { FunctionSpec } from "../manifest/types.ts";
import { rowOf } from "../manifest/walk.ts";
import { type Document, document, unlessEmpty } from "./document.ts";
import { memberNames, renamed } from "./names.ts";
import { deprecation, type Subgraph } from "./subgraph.ts";

/** A function's Command or a collection's Model, with its permissions. */
export function documentsOf(subgraph: Subgraph, spec: FunctionSpec): Document[] {
  return spec.kind === "collection" ? model(subgraph, spec) : command(subgraph, spec);
}

/** `admin` has no session to take a value from, and passes the argument itself. */
function presetsOf({ presets = [], arguments: members }: FunctionSpec, role: string): readonly object[] | undefined {
  const names = memberNames(members);
  return role === "admin" ? undefined : unlessEmpty(
    presets.map(({ argument, variable }) => ({
      argument: names.name(argument),
      value: { sessionVariable: variable },
    })),
  );
}

function command(subgraph: Subgraph, spec: FunctionSpec): Document[] {
  const name = subgraph.nameOf(spec);
  return [
    document("Command", {
      name,
      description: subgraph.describe({ description: spec.description, type: spec.result }),
      outputType: subgraph.typeReference(spec.result),
      arguments: subgraph.argumentsOf(spec.arguments),
      source: {
        dataConnectorName: subgraph.settings.link,
        dataConnectorCommand: { [spec.kind]: spec.name },
        argumentMapping: renamed(spec.arguments),
      },
      graphql: {
        rootFieldName: subgraph.rootFields.name(spec.name),
        rootFieldKind: spec.kind === "function" ? "Query" : "Mutation",
        deprecated: deprecation(spec),
      },
    }),
    document("CommandPermissions", {
      commandName: name,
      permissions: subgraph.rolesOf(spec).map((role) => ({
        role,
        allowExecution: true,
        argumentPresets: presetsOf(spec, role),
      })),
    }),
  ];
}

function model(subgraph: Subgraph, spec: FunctionSpec): Document[] {
  const [name, row] = [subgraph.nameOf(spec), rowOf(spec, subgraph.manifest.types)!];
  const root = (suffix: string): object => ({
    queryRootField: subgraph.rootFields.name(suffix ? `${spec.name} ${suffix}` : spec.name, spec.name + suffix),
    description: spec.description,
    deprecated: deprecation(spec),
  });
  const key = spec.key?.map((column) => memberNames(row.fields).name(column));
  return [
    document("Model", {
      name,
      description: spec.description,
      objectType: subgraph.typeName(row.name),
      arguments: unlessEmpty(subgraph.argumentsOf(spec.arguments)),
      source: {
        dataConnectorName: subgraph.settings.link,
        collection: spec.name,
        argumentMapping: renamed(spec.arguments),
      },
      filterExpressionType: subgraph.derived(row.name, "BoolExp"),
      orderByExpression: subgraph.derived(row.name, "OrderByExp"),
      aggregateExpression: subgraph.derived(row.name, "AggExp"),
      graphql: {
        selectMany: root(""),
        selectUniques: key ? [{ ...root(`_by_${key.join("_and_")}`), uniqueIdentifier: key }] : [],
        aggregate: root("_aggregate"),
        argumentsInputType: spec.arguments.length > 0 ? subgraph.derived(name, "Arguments") : undefined,
        filterInputTypeName: subgraph.derived(name, "FilterInput"),
      },
    }, "v2"),
    document("ModelPermissions", {
      modelName: name,
      permissions: subgraph.rolesOf(spec).map((role) => ({
        role,
        select: { filter: null, argumentPresets: presetsOf(spec, role) },
      })),
    }),
  ];
}
