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
  codeFrameWidth: 160,
};
