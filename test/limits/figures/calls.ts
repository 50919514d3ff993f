// The limits of calls, plans, error messages and JWT keys.
import { MINUTE, SECOND } from "../units.ts";

export default {
  nestingDepth: 256,
  selectedFields: 10_000,
  variableSets: 250_000,
  copiedLiterals: 2_000_000,
  /** Variable sets times computed fields, or times the values of literals that a schema or predicate copies. Past it: 400. */
  repeatedValues: 5_000_000,
  mutationOperations: 1,
  parallelCalls: 10,
  cleanupTimeout: 2 * SECOND,
  planCache: { plans: 1000, characters: 4_000_000 },
  cachedPlanLength: 400_000,
  quotedText: 80,
  listedValues: 20,
  schemaIssues: { total: 100, inMessage: 5 },
  errorDetails: { levels: 32, objects: 100_000 },
  /** Verified tokens that are always kept, and at most twice as many. Past it, a token is verified again. */
  cachedTokens: 10_000,
  jwksMaxAge: 10 * MINUTE,
  jwksCooldown: SECOND,
  jwksTimeout: 5 * SECOND,
};
