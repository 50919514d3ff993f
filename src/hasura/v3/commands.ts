import type { FunctionSpec } from "../../manifest/types.ts";
import { rowTypeOf } from "../../manifest/walk.ts";
import { createDocument, deprecation, type MetadataDocument, unlessEmpty } from "./document.ts";
import { memberNames, renamedMembers } from "../api/names.ts";
import type { GraphqlApi } from "../api/graphql_api.ts";
import { argumentDefinitions } from "./types.ts";

/** A function's Command or a collection's Model, with its permissions. */
export function functionDocuments(api: GraphqlApi, spec: FunctionSpec): MetadataDocument[] {
  return spec.kind === "collection" ? modelDocuments(api, spec) : commandDocuments(api, spec);
}

/** `admin` has no presets: it passes those arguments itself. */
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

function commandDocuments(api: GraphqlApi, spec: FunctionSpec): MetadataDocument[] {
  const name = api.commandName(spec);
  return [
    createDocument("Command", {
      name,
      description: api.describe({ description: spec.description, type: spec.result }),
      outputType: api.typeReference(spec.result),
      arguments: argumentDefinitions(api, spec.arguments),
      source: {
        dataConnectorName: api.settings.link,
        dataConnectorCommand: { [spec.kind]: spec.name },
        argumentMapping: renamedMembers(spec.arguments),
      },
      graphql: {
        rootFieldName: api.rootFields.get(spec)!.main,
        rootFieldKind: spec.kind === "function" ? "Query" : "Mutation",
        deprecated: deprecation(spec),
      },
    }),
    createDocument("CommandPermissions", {
      commandName: name,
      permissions: api.rolesOf(spec).map((role) => ({
        role,
        allowExecution: true,
        argumentPresets: argumentPresets(spec, role),
      })),
    }),
  ];
}

function modelDocuments(api: GraphqlApi, spec: FunctionSpec): MetadataDocument[] {
  const [name, row] = [api.commandName(spec), rowTypeOf(spec, api.manifest.types)!];
  const { main, byKey, aggregate } = api.rootFields.get(spec)!;
  const root = (queryRootField?: string): object => ({
    queryRootField,
    description: spec.description,
    deprecated: deprecation(spec),
  });
  return [
    createDocument("Model", {
      name,
      description: spec.description,
      objectType: api.typeName(row.name),
      arguments: unlessEmpty(argumentDefinitions(api, spec.arguments)),
      source: {
        dataConnectorName: api.settings.link,
        collection: spec.name,
        argumentMapping: renamedMembers(spec.arguments),
      },
      filterExpressionType: api.derivedName(row.name, "BoolExp"),
      orderByExpression: api.derivedName(row.name, "OrderByExp"),
      aggregateExpression: api.derivedName(row.name, "AggExp"),
      graphql: {
        selectMany: root(main),
        selectUniques: byKey ? [{ ...root(byKey), uniqueIdentifier: api.keyFields(spec) }] : [],
        aggregate: root(aggregate),
        argumentsInputType: spec.arguments.length > 0 ? api.derivedName(name, "Arguments") : undefined,
        filterInputTypeName: api.derivedName(name, "FilterInput"),
      },
    }, "v2"),
    createDocument("ModelPermissions", {
      modelName: name,
      permissions: api.rolesOf(spec).map((role) => ({
        role,
        select: { filter: null, argumentPresets: argumentPresets(spec, role) },
      })),
    }),
  ];
}
