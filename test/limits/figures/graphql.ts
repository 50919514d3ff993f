// The limits of GraphQL and Hasura metadata.

export default {};
