/**
 * What users' tests import as `ndc-deno/testing`.
 * @module
 */
export { connect, type Fields, type TestConnector, type TypedConnector } from "./connect.ts";
export { type As, createContext, type TestContext } from "./context.ts";
export { replaySnapshots } from "./snapshots.ts";
