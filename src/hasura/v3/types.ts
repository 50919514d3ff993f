import { hasRole } from "../../manifest/session.ts";
import { reachableTypeNames, unwrapType } from "../../manifest/walk.ts";
import { createDocument, type MetadataDocument, unlessEmpty } from "./document.ts";
import { memberNames } from "../api/names.ts";
import { type ApiObjectType, BUILT_IN_SCALARS, deprecation, type GraphqlApi } from "../api/graphql_api.ts";

export function scalarDocuments(subgraph: GraphqlApi): MetadataDocument[] {
  const { schema, manifest: { types }, settings } = subgraph;
  return Object.keys(schema.scalar_types).flatMap((name) => {
    const description = Object.hasOwn(types, name)
      ? subgraph.describe({ description: types[name]!.description, type: { kind: "named", name } })
      : undefined;
    const typeName = subgraph.typeName(name);
    return [
      ...(BUILT_IN_SCALARS.includes(name)
        ? []
        : [createDocument("ScalarType", { name: typeName, description, graphql: { typeName } })]),
      createDocument("DataConnectorScalarRepresentation", {
        dataConnectorName: settings.link,
        dataConnectorScalarType: name,
        representation: typeName,
      }),
    ];
  });
}

export function objectDocuments(subgraph: GraphqlApi): MetadataDocument[] {
  const computed = subgraph.objects.flatMap(({ fields }) => fields.flatMap((field) => field.computed?.arguments ?? []));
  const members = [...subgraph.manifest.functions.flatMap((spec) => spec.arguments), ...computed];
  const roots = members.map(({ type }) => type).filter((type) => unwrapType(type).kind !== "predicate");
  const inputs = reachableTypeNames(roots, subgraph.manifest.types);
  return subgraph.objects.flatMap((
    object,
  ) => [objectType(subgraph, object, inputs.has(object.name)), permissions(subgraph, object)]);
}

function objectType(
  subgraph: GraphqlApi,
  { name, description, fields }: ApiObjectType,
  isInput: boolean,
): MetadataDocument {
  const names = memberNames(fields);
  const mappings = fields.flatMap((field) => {
    // Unlike a Command's, a field's mapping must name every argument, also those that keep their names.
    const members = field.computed?.arguments ?? [];
    const argumentMapping = members.length > 0
      ? Object.fromEntries(members.map(({ name }) => [memberNames(members).name(name), name]))
      : undefined;
    return argumentMapping || names.name(field.name) !== field.name
      ? [[names.name(field.name), { column: { name: field.name, argumentMapping } }]]
      : [];
  });
  return createDocument("ObjectType", {
    name: subgraph.typeName(name),
    description,
    fields: fields.map((field) => ({
      name: names.name(field.name),
      type: subgraph.typeReference(field.type),
      description: subgraph.describe(field),
      deprecated: deprecation(field),
      arguments: unlessEmpty(
        subgraph.argumentsOf(field.computed?.arguments ?? []).map(({ type, ...rest }) => ({
          ...rest,
          argumentType: type,
        })),
      ),
    })),
    graphql: {
      typeName: subgraph.typeName(name),
      inputTypeName: isInput ? subgraph.derivedName(name, "Input") : undefined,
    },
    dataConnectorTypeMapping: [{
      dataConnectorName: subgraph.settings.link,
      dataConnectorObjectType: name,
      fieldMapping: mappings.length > 0 ? Object.fromEntries(mappings) : undefined,
    }],
  });
}

/** A role sees a type only through a Command or a Model that it may use, so each role gets every field that is open to it. */
function permissions(subgraph: GraphqlApi, { name, fields }: ApiObjectType): MetadataDocument {
  const names = memberNames(fields);
  const allowed = (role: string): string[] =>
    fields.filter(({ roles }) => !roles || hasRole(role, roles)).map((field) => names.name(field.name));
  return createDocument("TypePermissions", {
    typeName: subgraph.typeName(name),
    permissions: subgraph.roles.filter((role) => allowed(role).length > 0).map((role) => ({
      role,
      output: { allowedFields: allowed(role) },
    })),
  });
}
