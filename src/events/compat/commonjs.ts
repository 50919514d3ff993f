// An import map does not reach `require`, so event modules in CommonJS are pointed at this library here.
import Module from "node:module";
import { fileURLToPath } from "node:url";
import { moduleUrl } from "../../base/lazy.ts";

const OURS = /^(?:ndc-deno\/events|@hopdrive\/hasura-event-detector(?:\/(?:plugins|utils|netlify))?)$/;

const loader = Module as unknown as { _resolveFilename(request: string, ...rest: unknown[]): string };
const resolveFilename = loader._resolveFilename;

loader._resolveFilename = function (request, ...rest): string {
  return OURS.test(request)
    ? fileURLToPath(moduleUrl(import.meta, "../mod.ts"))
    : resolveFilename.call(this, request, ...rest);
};
