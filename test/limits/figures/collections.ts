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
};
