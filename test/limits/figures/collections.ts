// The limits of collection queries.

export default {
  collectionRows: 1_000_000,
  replyRows: 5_000_000,
  visitedRows: 200_000_000,
  patternLength: 1000,
  regexPatterns: { count: 100, steps: 20_000 },
  sqlRegexParts: 100,
  sqlCallsPerStatement: 1000,
  sqlCallParameters: 30_000,
  /** Sort keys, group values, indexed rows or computed values that a query holds in memory. Past it: 422. */
  heldValues: 20_000_000,
  /** Variable sets times the different comparisons with variables. Past it: 422. */
  boundVariables: 2_000_000,
  /** Characters of long arguments that a request repeats for the calls of related collections. Past it: 422. */
  repeatedArgumentText: 32_000_000,
  /** JSON that one level of a query fetches from SQL; twice the reply limit if it is filtered in memory. Setting: --reply-limit, which only raises it. Past it: 422. */
  fetchedText: 128 * 1024 * 1024,
};
