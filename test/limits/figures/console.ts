// The limits of the console.
import { MINUTE } from "../units.ts";

export default {
  consoleText: { shown: 500_000, highlighted: 60_000 },
  consoleCell: 300,
  consoleDefaultFields: { repeats: 2, fields: 1000 },
  consoleRelatedRows: 25,
  consoleGraph: { nodes: 25, neighbours: 11 },
  consoleHistory: 5 * MINUTE,
};
