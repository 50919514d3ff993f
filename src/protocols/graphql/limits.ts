// A remote join of Hasura v2 has one alias for each key, so these leave room for 10,000 keys with wide selections.

/** Tokens in a document. It bounds the time and memory of parsing. */
export const MAX_TOKENS = 1_000_000;

/** Operations and fragments in a document. */
export const MAX_DEFINITIONS = 1000;

/** Levels of fields, after fragments are expanded. */
export const MAX_SELECTION_DEPTH = 32;

/** Fields after fragments are expanded. */
export const MAX_EXPANDED_FIELDS = 1_000_000;

/** Fields to validate, once fragments are expanded and repeats left out. Each 16 characters of arguments count as one more. */
export const MAX_VALIDATION_COST = 200_000;

/** Fields below `__schema` and `__type`. The standard introspection query has about 220. */
export const MAX_INTROSPECTION_FIELDS = 2000;

/** Levels of `fields` and its like in introspection. Each multiplies the reply by the size of a type. */
export const MAX_INTROSPECTION_LISTS = 2;

/** Values in the reply to introspection. The standard query gives about 1,200 for a collection of 20 columns. */
export const MAX_INTROSPECTION_VALUES = 2_000_000;

/** Errors in the response to an invalid request. */
export const MAX_ERRORS = 20;
