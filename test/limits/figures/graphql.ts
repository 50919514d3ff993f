// The limits of GraphQL and Hasura metadata.

export default {
  /** Tokens in a GraphQL document. Past it: a request error. */
  graphqlTokens: 1_000_000,
  /** Operations and fragments in a GraphQL document. Past it: a request error. */
  graphqlDefinitions: 1000,
  /** Levels of fields in a GraphQL request, after fragments are expanded. Past it: a request error. */
  graphqlDepth: 32,
  /** Fields in a GraphQL request after fragments are expanded: in all, and with aliases of one root field and selection counted once. Past it: a request error. */
  graphqlFields: { all: 1_000_000, distinct: 10_000 },
  /** Fields to validate in a GraphQL document, after fragments are expanded. Root fields that differ only in alias and literals count once, and 16 characters of arguments count as a field. Past it: a request error. */
  graphqlValidationCost: 200_000,
  /** Fields of GraphQL introspection in one request, nested lists of fields among them, and values in the reply. Past it: a request error. */
  graphqlIntrospection: { fields: 2000, lists: 2, values: 2_000_000 },
};
