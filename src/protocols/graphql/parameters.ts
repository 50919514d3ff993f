// The parameters of a request, as the GraphQL over HTTP specification sends them.
import { describeKind, messageOf } from "../../base/describe.ts";
import { isObject, type JsonObject, mayLoseDigits, parseExact } from "../../base/json.ts";
import { BadRequest, ConnectorError } from "../../library/errors.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { GivenVariables } from "./values.ts";

export interface GraphqlParameters {
  readonly query: string;
  readonly operationName: string | undefined;
  readonly variables: GivenVariables;
}

/** A browser sends JSON to another site only after a preflight, so refusing every other type stops cross-site forms. */
export function checkContentType(type: string | undefined): void {
  if (type === "application/json" || /^application\/json\s*(?:;\s*charset="?utf-?8"?\s*)?;?$/i.test(type ?? "")) return;
  throw new ConnectorError(415, "The Content-Type of a GraphQL request must be application/json, in UTF-8");
}

export function bodyParameters(text: string): GraphqlParameters {
  const body = parseJson(text, "The body");
  if (!isObject(body)) throw new BadRequest(`The body must be a JSON object, but is ${describeKind(body)}`);
  const isLossy = isObject(body.variables) && mayLoseDigits(text);
  return checked(body, isLossy ? (parseExact(text) as JsonObject).variables : body.variables);
}

export function urlParameters(url: string, runtime: Pick<Runtime, "checkNumbers">): GraphqlParameters {
  const { query, operationName, variables, extensions } = Object.fromEntries(new URL(url).searchParams);
  if (variables) runtime.checkNumbers(variables);
  const parsed = {
    query,
    operationName: operationName || null,
    variables: variables ? parseJson(variables, '"variables"') : null,
    extensions: extensions ? parseJson(extensions, '"extensions"') : null,
  };
  return checked(parsed, variables && mayLoseDigits(variables) ? parseExact(variables) : parsed.variables);
}

function parseJson(text: string, subject: string): unknown {
  try {
    return JSON.parse(text);
  } catch (thrown) {
    throw new BadRequest(`${subject} is not valid JSON: ${messageOf(thrown)}`);
  }
}

function checked(given: JsonObject, exactVariables: unknown): GraphqlParameters {
  const { query, operationName = null, variables = null, extensions = null } = given;
  const refuse = (name: string, expected: string): never => {
    throw new BadRequest(`"${name}" must be ${expected}, but is ${describeKind(given[name])}`);
  };
  // On this exact message, Apollo Client and urql send the request again with its text.
  if (query === undefined && isObject(extensions) && extensions.persistedQuery) {
    throw new BadRequest("PersistedQueryNotSupported");
  }
  if (typeof query !== "string") return refuse("query", "a string");
  if (operationName !== null && typeof operationName !== "string") return refuse("operationName", "a string");
  if (variables !== null && !isObject(variables)) return refuse("variables", "an object");
  if (extensions !== null && !isObject(extensions)) return refuse("extensions", "an object");
  const plain = variables ?? {};
  return {
    query,
    operationName: operationName || undefined,
    variables: { plain, exact: exactVariables as JsonObject ?? plain },
  };
}
