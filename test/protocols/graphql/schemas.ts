import { buildClientSchema, getIntrospectionQuery, type IntrospectionQuery, printSchema } from "graphql";

export const INTROSPECTION = getIntrospectionQuery({ inputValueDeprecation: true });

/** A schema as SDL, with its types sorted and their fields in the order that the server gave. */
export function comparableSchema({ __schema }: IntrospectionQuery) {
  // The engine lists no directives, and has its own descriptions of the introspection types.
  const types = __schema.types.filter(({ name }) => !name.startsWith("__")).sort((a, b) => a.name < b.name ? -1 : 1);
  const names = types.map(({ name }) => name).join(" ");
  const sdl = printSchema(buildClientSchema({ __schema: { ...__schema, types, directives: [] } }));
  // The engine applies the default of `args`, but does not report it.
  return `# ${names}\n\n${sdl.replace(/(args: \w+!) = \{\}/g, "$1")}\n`;
}
