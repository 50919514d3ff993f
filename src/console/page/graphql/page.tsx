// Loaded on demand, with the editor and the GraphQL library.
import {
  buildClientSchema,
  getIntrospectionQuery,
  type GraphQLSchema,
  type IntrospectionQuery,
  type OperationDefinitionNode,
  parse,
  printSchema,
} from "graphql";
import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { JsonObject } from "../../../base/json.ts";
import type { ConnectorDescription } from "../../api_types.ts";
import { ApiError, fetchAsClient } from "../api_client.ts";
import { CopyButton, ErrorMessage, Tabs } from "../components/basics.tsx";
import { CodeBlock, JsonBlock } from "../components/code.tsx";
import { Dropdown } from "../components/controls.tsx";
import { NoResult, RunForm, RunStatus } from "../components/run_form.tsx";
import { CallAs } from "../functions/call_as.tsx";
import { callerHeaders, useCaller } from "../functions/draft.ts";
import { asRecord, formatInline, isJsonRecord, tryParseJson } from "../json.ts";
import { href, type PageLocation } from "../location.ts";
import { usePolled } from "../polling.ts";
import { clearResult, type Timed, timeRequest, useRun } from "../runs.ts";
import { store, useStored } from "../storage.ts";
import { GraphqlEditor } from "./editor.tsx";

interface GraphqlDraft {
  readonly query: string;
  readonly variables: string;
}

interface GraphqlReply {
  readonly status: number;
  readonly body: JsonObject;
}

function parseGraphqlDraft(value: unknown): GraphqlDraft {
  const { query, variables } = asRecord(value);
  return { query: formatInline(query), variables: formatInline(variables) };
}

async function post(body: string, caller: Record<string, string>): Promise<GraphqlReply> {
  const headers = { "content-type": "application/json", accept: "application/graphql-response+json", ...caller };
  const response = await fetchAsClient("/graphql", { method: "POST", headers, body });
  const text = await response.text();
  const { value } = tryParseJson(text);
  if (!isJsonRecord(value)) throw new ApiError(response.status, text || response.statusText, undefined);
  return { status: response.status, body: value };
}

async function loadSchema(caller: Record<string, string>): Promise<GraphQLSchema> {
  const { status, body } = await post(JSON.stringify({ query: getIntrospectionQuery() }), caller);
  if (body.data) return buildClientSchema(body.data as IntrospectionQuery);
  const { message } = asRecord(Array.isArray(body.errors) ? body.errors[0] : body);
  throw new ApiError(status, `There is no schema for this caller: ${message}`, undefined);
}

/** None for text that does not parse, which the connector then refuses. */
function listOperations(query: string): OperationDefinitionNode[] {
  try {
    return parse(query).definitions.filter((definition) => definition.kind === "OperationDefinition");
  } catch {
    return [];
  }
}

export function GraphqlPage(
  { route, description }: { route: PageLocation; description: ConnectorDescription },
): JSX.Element {
  // As for a function's link: import the operation, and drop it from the URL.
  useMemo(() => {
    if (!route.parameters.has("query")) return;
    store("graphql", Object.fromEntries(route.parameters));
    clearResult("/graphql");
    history.replaceState(null, "", href(route.path));
  }, [route.visit]);
  return <GraphqlView key={route.visit} description={description} />;
}

function GraphqlView({ description }: { description: ConnectorDescription }): JSX.Element {
  const [draft, setDraft] = useStored("graphql", parseGraphqlDraft);
  const [caller, setCaller] = useCaller();
  const [picked, pick] = useState("");
  const [view, setView] = useState<"Result" | "Schema">("Result");
  const run = useRun<Timed<GraphqlReply>>("/graphql");
  const headers = callerHeaders(caller);
  const loaded = usePolled(() => loadSchema(headers), [JSON.stringify(headers), description.instance], Infinity);
  // The schema of an earlier caller must not stand in for one that was refused.
  const schema = loaded.error ? undefined : loaded.value;
  const operations = useMemo(() => listOperations(draft.query), [draft.query]);
  const operation = operations.find(({ name }) => name?.value === picked) ?? operations[0];
  const { value: variables, error } = draft.variables.trim()
    ? tryParseJson(draft.variables)
    : { value: {}, error: undefined };
  const variablesError = error ?? (isJsonRecord(variables) ? "" : "The variables are a JSON object");

  function start(): void {
    const body = JSON.stringify({ query: draft.query, variables, operationName: operation?.name?.value });
    setView("Result");
    void run.start(
      () => timeRequest(() => post(body, headers)),
      operation?.operation === "mutation" ? body : undefined,
    );
  }

  const names = operations.flatMap(({ name }) => name?.value ?? []);
  const actions = (
    <>
      {names.length > 1 && (
        <Dropdown label="Operation" value={operation?.name?.value ?? ""} options={names} onValue={pick} />
      )}
      <CopyButton label="Copy link" text={() => new URL(href(["graphql"], { ...draft }), location.href).href} />
    </>
  );
  const { result } = run;
  const errors = result?.body?.errors;
  return (
    <main>
      <div class="columns">
        <RunForm run={run} onRun={start} actions={actions}>
          <h1>GraphQL</h1>
          <ErrorMessage error={loaded.error} />
          <GraphqlEditor initial={draft.query} schema={schema} onText={(query) => setDraft({ ...draft, query })} />
          <label class="member">
            Variables
            <textarea
              ref={(element) => element?.setCustomValidity(variablesError)}
              class="mono"
              rows={3}
              spellcheck={false}
              placeholder="JSON"
              value={draft.variables}
              onInput={(event) => setDraft({ ...draft, variables: event.currentTarget.value })}
            />
          </label>
          {variablesError && <p class="error-text">{variablesError}</p>}
          <CallAs caller={caller} onCaller={setCaller} description={description} />
        </RunForm>
        <section class="card output" aria-label="Output">
          <div class="bar spread">
            <Tabs label="Output" names={["Result", "Schema"] as const} chosen={view} onChoose={setView} />
            <RunStatus run={run} status={result?.status} errors={Array.isArray(errors) ? errors.length : 0} />
          </div>
          <div role="tabpanel" aria-label={view}>
            {view === "Schema"
              ? schema && <CodeBlock text={printSchema(schema)} />
              : !result
              ? <NoResult {...run} />
              : result.error
              ? <ErrorMessage error={result.error} />
              : <JsonBlock value={result.body} />}
          </div>
        </section>
      </div>
    </main>
  );
}
