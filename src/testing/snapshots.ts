import { deepStrictEqual } from "node:assert";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { listFiles, readText } from "../project/files.ts";
import { parseJsoncObject } from "../project/config/jsonc.ts";
import { messageOf } from "../base/describe.ts";
import type { TestConnector } from "./connect.ts";

/** A row set's absent parts may be left out or be null. */
function parseNormalized(json: string): unknown {
  return JSON.parse(
    json,
    (key, value) => value === null && ["rows", "aggregates", "groups"].includes(key) ? undefined : value,
  );
}

/**
 * Replays snapshots as `ndc-test` stores them: each folder below `folder` with a `request.json` and a `response.json`,
 * queries before mutations. It throws an error that names every one that differs, and else gives their number.
 */
export async function replaySnapshots(connector: TestConnector, folder: string | URL): Promise<number> {
  const root = folder instanceof URL ? fileURLToPath(folder) : folder;
  const snapshots = listFiles(root).filter((path) => basename(path) === "request.json").map((path) => {
    const request = parseJsoncObject(readText(join(root, path))!, join(root, path));
    return { name: dirname(path), request, route: "operations" in request ? "mutation" as const : "query" as const };
  }).sort((a, b) => b.route.localeCompare(a.route));
  if (snapshots.length === 0) throw new Error(`There is no request.json below ${root}`);

  const failures: string[] = [];
  for (const { name, request, route } of snapshots) {
    try {
      const expected = readText(join(root, name, "response.json"));
      if (expected === undefined) throw new Error("It has no response.json");
      deepStrictEqual(parseNormalized(JSON.stringify(await connector[route](request))), parseNormalized(expected));
    } catch (error) {
      failures.push(`${name}: ${messageOf(error)}`);
    }
  }
  if (failures.length > 0) {
    throw new Error(`${failures.length} of ${snapshots.length} snapshots differ:\n\n${failures.join("\n\n")}`);
  }
  return snapshots.length;
}
