import { isObject } from "../../base/json.ts";
import { type QueryRequest, readQuery } from "./request.ts";

const START = '{"collection":"';
const MAX_TEMPLATE_LENGTH = 16_384;
/** Making a template costs two more passes, so a function that is queried in many shapes rarely gets one. */
export const MISSES_BEFORE_TEMPLATE = 16;

/** The text of a request before and after the value of its `arguments`. */
interface Template {
  readonly before: string;
  readonly after: string;
  readonly request: QueryRequest;
}

/**
 * The engine's requests for one GraphQL field differ only in their arguments. Where the text around those is as it was,
 * they alone are parsed. If they are one JSON object, the whole is the same JSON as before, with other arguments.
 */
export class QueryParser {
  readonly #known: ReadonlyMap<string, { misses: number; template?: Template }>;

  /** `parse` refuses text that is not JSON. */
  constructor(names: Iterable<string>, readonly parse: (body: string) => unknown) {
    this.#known = new Map(Array.from(names, (name) => [name, { misses: 0 }]));
  }

  read(body: string): QueryRequest {
    const known = body.length <= MAX_TEMPLATE_LENGTH
      ? this.#known.get(body.slice(START.length, body.indexOf('"', START.length)))
      : undefined;
    const matched = known?.template && matchTemplate(body, known.template);
    if (matched) return matched;
    const request = readQuery(this.parse(body));
    if (known && ++known.misses % MISSES_BEFORE_TEMPLATE === 0) {
      known.template = createTemplate(body, request) ?? known.template;
    }
    return request;
  }
}

function matchTemplate(body: string, { before, after, request }: Template): QueryRequest | undefined {
  const end = body.length - after.length;
  if (end < before.length || body.slice(end) !== after || body.slice(0, before.length) !== before) return undefined;
  const given = tryParse(body.slice(before.length, end));
  if (!isObject(given)) return undefined;
  const { name, query, relationships } = request;
  return { name, arguments: given, query, relationships, variables: undefined };
}

function createTemplate(body: string, request: QueryRequest): Template | undefined {
  if (request.variables) return undefined;
  const KEY = '"arguments":';
  let text: string;
  try {
    text = JSON.stringify(request.arguments);
  } catch {
    return undefined; // Nested too deep, which the decoder will say.
  }
  // A field may have the same arguments, so each place is tried: the right one is that which changes the request's own.
  for (const at of [body.indexOf(KEY + text), body.lastIndexOf(KEY + text)]) {
    if (at < 0) return undefined;
    const [before, after] = [body.slice(0, at + KEY.length), body.slice(at + KEY.length + text.length)];
    const probe = tryParse(`${before}0${after}`);
    if (isObject(probe) && probe.arguments === 0) return { before, after, request: { ...request, arguments: {} } };
  }
  return undefined;
}

function tryParse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
