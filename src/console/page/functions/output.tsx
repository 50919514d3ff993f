// A call's result, plan, curl command and GraphQL.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { JsonObject } from "../../../base/json.ts";
import type { ConnectorDescription } from "../../api_types.ts";
import { fetchJson } from "../api_client.ts";
import { ErrorMessage, Tabs } from "../components/basics.tsx";
import { CodeBlock, JsonBlock } from "../components/code.tsx";
import { NoResult, RunStatus } from "../components/run_form.tsx";
import { asRecord } from "../json.ts";
import { href } from "../location.ts";
import { usePolled } from "../polling.ts";
import type { Run, Timed } from "../runs.ts";
import type { ConsoleCall } from "./call.ts";
import type { CallDraft } from "./draft.ts";
import { printGraphqlCall } from "./graphql.ts";
import { OmittedFields } from "./omitted.tsx";
import { buildNdcRequest, printCurl } from "./request.ts";
import { RowTable } from "./rows.tsx";

/** `headers` are those that a function with `@responseheaders` set. */
export type RunResult = Timed<{ value: unknown; headers?: unknown }> & { readonly call: ConsoleCall };

const VIEWS = ["Result", "Explain", "curl", "GraphQL"] as const;

interface OutputProps {
  readonly call: ConsoleCall;
  readonly run: Run<RunResult>;
  readonly description: ConnectorDescription;
  readonly onChange: (change: Partial<CallDraft>) => void;
  readonly onPick: (paths: readonly (readonly string[])[]) => void;
}

export function OutputPanel(props: OutputProps): JSX.Element {
  const { call, run, run: { result }, description } = props;
  // Each run brings its result to the front.
  const [chosen, choose] = useState<{ view: (typeof VIEWS)[number]; result?: RunResult }>({ view: "Result" });
  const view = chosen.result === result ? chosen.view : "Result";
  return (
    <section class="card output" aria-label="Output">
      <div class="bar spread">
        <Tabs label="Output" names={VIEWS} chosen={view} onChoose={(view) => choose({ view, result })} />
        <RunStatus run={run} />
      </div>
      <div role="tabpanel" aria-label={view}>
        {view === "Result" && <Result {...props} />}
        {view === "Explain" && <Explanation call={call} instance={description.instance} />}
        {view === "curl" && <CodeBlock text={printCurl(call, location.href, description.hasToken)} />}
        {view === "GraphQL" && <GraphqlCall call={call} description={description} />}
      </div>
    </section>
  );
}

function Result(
  { run, run: { result }, onChange, onPick }: OutputProps,
): JSX.Element {
  if (!result) return <NoResult {...run} />;
  const { call, call: { types }, value, headers, error } = result;
  if (error) {
    return (
      <>
        <ErrorMessage error={error} />
        {Object.keys(asRecord(error.details)).length > 0 && <JsonBlock value={error.details} />}
      </>
    );
  }
  const omitted = <OmittedFields call={call} value={value} types={types} onPick={onPick} />;
  if (call.spec.kind !== "collection") {
    return (
      <>
        {omitted}
        <JsonBlock value={value} />
        {call.spec.responseHeaders && (
          <>
            <h3>Response headers</h3>
            <JsonBlock value={headers} />
          </>
        )}
      </>
    );
  }
  const rows = value as JsonObject[];
  return (
    <>
      {omitted}
      <RowTable
        call={call}
        rows={rows.slice(0, call.limit)}
        hasMore={rows.length > call.limit}
        types={types}
        onChange={onChange}
      />
    </>
  );
}

function Explanation({ call, instance }: { call: ConsoleCall; instance: string }): JSX.Element {
  const { path, body } = buildNdcRequest(call);
  const text = JSON.stringify(body);
  const { value, error } = usePolled(
    () => fetchJson(`${path}/explain`, { method: "POST", body: text }),
    [text, instance],
    Infinity,
  );
  if (error) return <ErrorMessage error={error} />;
  return (
    <>
      {Object.entries(asRecord(asRecord(value).details)).map(([title, part]) => (
        <div key={title}>
          <h3>{title}</h3>
          <CodeBlock text={String(part)} />
        </div>
      ))}
    </>
  );
}

function GraphqlCall({ call, description }: Pick<OutputProps, "call" | "description">): JSX.Element {
  const operation = printGraphqlCall(call, description.manifest);
  return (
    <>
      {description.graphql && (
        <p class="notice">
          <a href={href(["graphql"], operation)}>Open in the GraphQL editor</a>
        </p>
      )}
      <CodeBlock text={operation.query} />
      {operation.variables && (
        <>
          <h3>Variables</h3>
          <CodeBlock text={operation.variables} isJson />
        </>
      )}
    </>
  );
}
