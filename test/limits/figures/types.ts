// The limits of inference, values and MCP.
import { SECOND } from "../units.ts";

export default {
  bigintDigits: 10_000,
  /** Characters in a `Decimal`, with any exponent expanded. Past it: 422. */
  decimalLength: 10_000,
  inferenceTimeout: 120 * SECOND,
  typesPerFunction: 10_000,
  genericNesting: 48,
  growingTypes: { steps: 32, length: 10_000 },
  genericName: { length: 64, parts: 4, levels: 4 },
  mappedTypeParts: 400,
  /** Size of an MCP query's result, in bytes of JSON. Past it: an error result that says how to narrow the call. */
  mcpResultSize: 100_000,
  /** Rows from an MCP collection tool: by default, and at most. Setting: the tool's `limit`. */
  mcpPage: { rows: 50, maxRows: 1000 },
  /** Requests a minute to `/mcp` for each caller, per process. Setting: `rateLimit`. Past it: 429. */
  mcpRate: 3000,
  codeFrameWidth: 160,
};
