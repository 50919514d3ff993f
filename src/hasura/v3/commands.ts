import type { FunctionSpec } from "../../manifest/types.ts";
import { rowTypeOf } from "../../manifest/walk.ts";
import { createDocument, type MetadataDocument, unlessEmpty } from "./document.ts";
import { memberNames, renamedMembers } from "../api/names.ts";
import { deprecation, type GraphqlApi } from "../api/graphql_api.ts";

/** A function's Command or a collection's Model, with its permissions. */
export function functionDocuments(subgraph: GraphqlApi, spec: FunctionSpec): MetadataDocument[] {
  return spec.kind === "collection" ? modelDocuments(subgraph, spec) : commandDocuments(subgraph, spec);
}

/** `admin` has no session to take a value from, and passes the argument itself. */
function argumentPresets(
  { presets = [], arguments: members }: FunctionSpec,
  role: string,
): readonly object[] | undefined {
  const names = memberNames(members);
  return role === "admin" ? undefined : unlessEmpty(
    presets.map(({ argument, variable }) => ({
      argument: names.name(argument),
      value: { sessionVariable: variable },
    })),
  );
}

function commandDocuments(subgraph: GraphqlApi, spec: FunctionSpec): MetadataDocument[] {
  const name = subgraph.commandName(spec);
  return [
    createDocument("Command", {
      name,
      description: subgraph.describe({ description: spec.description, type: spec.result }),
      outputType: subgraph.typeReference(spec.result),
      arguments: subgraph.argumentsOf(spec.arguments),
      source: {
        dataConnectorName: subgraph.settings.link,
        dataConnectorCommand: { [spec.kind]: spec.name },
        argumentMapping: renamedMembers(spec.arguments),
      },
      graphql: {
        rootFieldName: subgraph.rootFields.name(spec.name),
        rootFieldKind: spec.kind === "function" ? "Query" : "Mutation",
        deprecated: deprecation(spec),
      },
    }),
    createDocument("CommandPermissions", {
      commandName: name,
      permissions: subgraph.rolesOf(spec).map((role) => ({
        role,
        allowExecution: true,
        argumentPresets: argumentPresets(spec, role),
      })),
    }),
  ];
}

function modelDocuments(subgraph: GraphqlApi, spec: FunctionSpec): MetadataDocument[] {
  const [name, row] = [subgraph.commandName(spec), rowTypeOf(spec, subgraph.manifest.types)!];
  const root = (suffix: string): object => ({
    queryRootField: subgraph.rootFields.name(suffix ? `${spec.name} ${suffix}` : spec.name, spec.name + suffix),
    description: spec.description,
    deprecated: deprecation(spec),
  });
  const key = spec.key?.map((column) => memberNames(row.fields).name(column));
  return [
    createDocument("Model", {
      name,
      description: spec.description,
      objectType: subgraph.typeName(row.name),
      arguments: unlessEmpty(subgraph.argumentsOf(spec.arguments)),
      source: {
        dataConnectorName: subgraph.settings.link,
        collection: spec.name,
        argumentMapping: renamedMembers(spec.arguments),
      },
      filterExpressionType: subgraph.derivedName(row.name, "BoolExp"),
      orderByExpression: subgraph.derivedName(row.name, "OrderByExp"),
      aggregateExpression: subgraph.derivedName(row.name, "AggExp"),
      graphql: {
        selectMany: root(""),
        selectUniques: key ? [{ ...root(`_by_${key.join("_and_")}`), uniqueIdentifier: key }] : [],
        aggregate: root("_aggregate"),
        argumentsInputType: spec.arguments.length > 0 ? subgraph.derivedName(name, "Arguments") : undefined,
        filterInputTypeName: subgraph.derivedName(name, "FilterInput"),
      },
    }, "v2"),
    createDocument("ModelPermissions", {
      modelName: name,
      permissions: subgraph.rolesOf(spec).map((role) => ({
        role,
        select: { filter: null, argumentPresets: argumentPresets(spec, role) },
      })),
    }),
  ];
}
