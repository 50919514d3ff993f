import { hasRole } from "../../manifest/session.ts";
import type { Member } from "../../manifest/types.ts";
import { createDocument, deprecation, type MetadataDocument, unlessEmpty } from "./document.ts";
import { memberNames } from "../api/names.ts";
import { type ApiObjectType, BUILT_IN_SCALARS, type GraphqlApi } from "../api/graphql_api.ts";

export function argumentDefinitions(api: GraphqlApi, members: readonly Member[]): { type: string }[] {
  return members.map((member) => ({
    name: memberNames(members).name(member.name),
    type: api.typeReference(member.type),
    description: api.describeArgument(member),
  }));
}

export function scalarDocuments(api: GraphqlApi, name: string): MetadataDocument[] {
  const typeName = api.typeName(name);
  const representation = createDocument("DataConnectorScalarRepresentation", {
    dataConnectorName: api.settings.link,
    dataConnectorScalarType: name,
    representation: typeName,
  });
  if (BUILT_IN_SCALARS.includes(typeName)) return [representation];
  const description = api.describe({ ...api.manifest.types[name], type: { kind: "named", name } });
  return [createDocument("ScalarType", { name: typeName, description, graphql: { typeName } }), representation];
}

export function objectDocuments(api: GraphqlApi): MetadataDocument[] {
  return api.objects.flatMap((object) => [objectType(api, object), permissions(api, object)]);
}

function objectType(
  api: GraphqlApi,
  { name, description, fields }: ApiObjectType,
): MetadataDocument {
  const names = memberNames(fields);
  const mappings = fields.flatMap((field) => {
    // Unlike a Command's mapping, a field's must list every argument, renamed or not.
    const members = field.computed?.arguments ?? [];
    const argumentMapping = members.length > 0
      ? Object.fromEntries(members.map(({ name }) => [memberNames(members).name(name), name]))
      : undefined;
    return argumentMapping || names.name(field.name) !== field.name
      ? [[names.name(field.name), { column: { name: field.name, argumentMapping } }]]
      : [];
  });
  return createDocument("ObjectType", {
    name: api.typeName(name),
    description,
    fields: fields.map((field) => ({
      name: names.name(field.name),
      type: api.typeReference(field.type),
      description: api.describe(field),
      deprecated: deprecation(field),
      arguments: unlessEmpty(
        argumentDefinitions(api, field.computed?.arguments ?? []).map(({ type, ...rest }) => ({
          ...rest,
          argumentType: type,
        })),
      ),
    })),
    graphql: {
      typeName: api.typeName(name),
      inputTypeName: api.inputs.has(name) ? api.derivedName(name, "Input") : undefined,
    },
    dataConnectorTypeMapping: [{
      dataConnectorName: api.settings.link,
      dataConnectorObjectType: name,
      fieldMapping: mappings.length > 0 ? Object.fromEntries(mappings) : undefined,
    }],
  });
}

/** A type is reachable only through a permitted Command or Model, so each role gets every field that `@roles` allows. */
function permissions(api: GraphqlApi, { name, fields }: ApiObjectType): MetadataDocument {
  const names = memberNames(fields);
  const allowed = (role: string): string[] =>
    fields.filter(({ roles }) => !roles || hasRole(role, roles)).map((field) => names.name(field.name));
  return createDocument("TypePermissions", {
    typeName: api.typeName(name),
    permissions: api.roles.filter((role) => allowed(role).length > 0).map((role) => ({
      role,
      output: { allowedFields: allowed(role) },
    })),
  });
}
