import { publishedTypeName } from "../../manifest/print.ts";
import type { FunctionSpec } from "../../manifest/types.ts";
import { mayCall } from "../../manifest/session.ts";
import type { GraphqlApi } from "../api/graphql_api.ts";
import { memberNames, renamedMembers } from "../api/names.ts";
import { createDocument, deprecation, type MetadataDocument, unlessEmpty } from "./document.ts";
import { pollingInterval } from "./subscriptions.ts";
import { argumentDefinitions } from "./types.ts";

/** A function's Command or a collection's Model, with its permissions. */
export function functionDocuments(api: GraphqlApi, spec: FunctionSpec): MetadataDocument[] {
  const { kind, description, result, arguments: members, presets = [] } = spec;
  const [name, deprecated] = [api.commandName(spec), deprecation(spec)];
  const { main, byKey, aggregate } = api.rootFields.get(spec)!;
  const source = (target: object): object => ({
    dataConnectorName: api.settings.link,
    ...target,
    argumentMapping: renamedMembers(members),
  });
  const fromSession = presets.map(({ argument, variable }) => ({
    argument: memberNames(members).name(argument),
    value: { sessionVariable: variable },
  }));
  // `admin` has no presets: it passes those arguments itself.
  const grants = api.roles.filter((role) => mayCall(spec, role)).map((role) => ({
    role,
    argumentPresets: role === "admin" ? undefined : unlessEmpty(fromSession),
  }));

  if (kind !== "collection") {
    return [
      createDocument("Command", {
        name,
        description: api.describe({ description, type: result }),
        outputType: api.typeReference(result),
        arguments: argumentDefinitions(api, members),
        source: source({ dataConnectorCommand: { [kind]: spec.name } }),
        graphql: { rootFieldName: main, rootFieldKind: kind === "function" ? "Query" : "Mutation", deprecated },
      }),
      createDocument("CommandPermissions", {
        commandName: name,
        permissions: grants.map(({ role, ...rest }) => ({ role, allowExecution: true, ...rest })),
      }),
    ];
  }
  const row = publishedTypeName(result);
  const pollingIntervalMs = pollingInterval(api, spec);
  const root = (queryRootField?: string): object => ({
    queryRootField,
    description,
    deprecated,
    subscription: pollingIntervalMs && { rootField: queryRootField, description, deprecated, pollingIntervalMs },
  });
  const allowSubscriptions = pollingIntervalMs && true;
  return [
    createDocument("Model", {
      name,
      description,
      objectType: api.typeName(row),
      arguments: unlessEmpty(argumentDefinitions(api, members)),
      source: source({ collection: spec.name }),
      filterExpressionType: api.derivedName(row, "BoolExp"),
      orderByExpression: api.derivedName(row, "OrderByExp"),
      aggregateExpression: api.derivedName(row, "AggExp"),
      graphql: {
        selectMany: root(main),
        selectUniques: byKey ? [{ ...root(byKey), uniqueIdentifier: api.keyFields(spec) }] : [],
        aggregate: root(aggregate),
        argumentsInputType: members.length > 0 ? api.derivedName(name, "Arguments") : undefined,
        filterInputTypeName: api.derivedName(name, "FilterInput"),
      },
    }, "v2"),
    createDocument("ModelPermissions", {
      modelName: name,
      permissions: grants.map(({ role, ...rest }) => ({ role, select: { filter: null, ...rest, allowSubscriptions } })),
    }),
  ];
}
