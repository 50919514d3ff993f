// A call's result, plan, curl command and GraphQL.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { JsonObject } from "../../../base/json.ts";
import type { ConnectorDescription } from "../../api_types.ts";
import { type ApiError, fetchJson } from "../api_client.ts";
import { EmptyState, ErrorMessage, Tabs } from "../components/basics.tsx";
import { CodeBlock, JsonBlock } from "../components/code.tsx";
import { formatDuration } from "../format.ts";
import { asRecord } from "../json.ts";
import { usePolled } from "../polling.ts";
import type { ConsoleCall } from "./call.ts";
import type { CallDraft } from "./draft.ts";
import { printGraphqlCall } from "./graphql.ts";
import { buildNdcRequest, printCurl } from "./request.ts";
import { RowTable } from "./rows.tsx";

export interface RunResult {
  readonly call: ConsoleCall;
  readonly ms: number;
  readonly value?: unknown;
  /** Those that a function with `@responseheaders` set. */
  readonly headers?: unknown;
  readonly error?: ApiError;
}

const VIEWS = ["Result", "Explain", "curl", "GraphQL"] as const;

interface OutputProps {
  readonly call: ConsoleCall;
  readonly result: RunResult | undefined;
  readonly description: ConnectorDescription;
  readonly onChange: (change: Partial<CallDraft>) => void;
}

export function OutputPanel({ call, result, description, onChange }: OutputProps): JSX.Element {
  // Each run brings its result to the front.
  const [chosen, choose] = useState<{ view: (typeof VIEWS)[number]; result?: RunResult }>({ view: "Result" });
  const view = chosen.result === result ? chosen.view : "Result";
  return (
    <section class="card output" aria-label="Output">
      <div class="bar spread">
        <Tabs label="Output" names={VIEWS} chosen={view} onChoose={(view) => choose({ view, result })} />
        <span role="status">
          {result && (
            <>
              <span class={`badge ${result.error ? "bad" : "good"}`}>
                {result.error ? result.error.status || "No reply" : 200}
              </span>{" "}
              <span class="hint">{formatDuration(result.ms)}</span>
            </>
          )}
        </span>
      </div>
      <div role="tabpanel" aria-label={view}>
        {view === "Result" && <Result result={result} description={description} onChange={onChange} />}
        {view === "Explain" && <Explanation call={call} instance={description.instance} />}
        {view === "curl" && <CodeBlock text={printCurl(call, location.href, description.hasToken)} />}
        {view === "GraphQL" && <CodeBlock text={printGraphqlCall(call, description.manifest)} />}
      </div>
    </section>
  );
}

function Result({ result, description, onChange }: Omit<OutputProps, "call">): JSX.Element {
  if (!result) return <EmptyState title="Nothing has run yet">Press Run, or Ctrl+Enter.</EmptyState>;
  const { call, value, headers, error } = result;
  if (error) {
    return (
      <>
        <ErrorMessage error={error} />
        {Object.keys(asRecord(error.details)).length > 0 && <JsonBlock value={error.details} />}
      </>
    );
  }
  if (call.spec.kind !== "collection") {
    return (
      <>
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
    <RowTable
      call={call}
      rows={rows.slice(0, call.limit)}
      hasMore={rows.length > call.limit}
      types={description.manifest.types}
      onChange={onChange}
    />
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
