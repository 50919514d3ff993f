// What came of a call, and the same call in other forms.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { JsonObject } from "../../../text/json.ts";
import type { Description } from "../../contract.ts";
import { duration } from "../format.ts";
import { recordOf } from "../json.ts";
import { Empty, Fault, Tabs } from "../parts/basics.tsx";
import { Code, Json } from "../parts/code.tsx";
import { usePolled } from "../polling.ts";
import { type Refusal, send } from "../server.ts";
import type { Call } from "./call.ts";
import type { Draft } from "./draft.ts";
import { graphqlOf } from "./graphql.ts";
import { curlOf, requestOf } from "./request.ts";
import { Rows } from "./rows.tsx";

export interface Outcome {
  readonly call: Call;
  readonly ms: number;
  readonly value?: unknown;
  /** Those that a function with `@responseheaders` set. */
  readonly headers?: unknown;
  readonly error?: Refusal;
}

const VIEWS = ["Result", "Explain", "curl", "GraphQL"] as const;

interface OutputProps {
  readonly call: Call;
  readonly outcome: Outcome | undefined;
  readonly description: Description;
  readonly onChange: (change: Partial<Draft>) => void;
}

export function Output({ call, outcome, description, onChange }: OutputProps): JSX.Element {
  // Each run brings its result to the front.
  const [chosen, choose] = useState<{ view: (typeof VIEWS)[number]; outcome?: Outcome }>({ view: "Result" });
  const view = chosen.outcome === outcome ? chosen.view : "Result";
  return (
    <section class="card output" aria-label="Output">
      <div class="bar spread">
        <Tabs label="Output" names={VIEWS} chosen={view} onChoose={(view) => choose({ view, outcome })} />
        <span role="status">
          {outcome && (
            <>
              <span class={`badge ${outcome.error ? "bad" : "good"}`}>
                {outcome.error ? outcome.error.status || "No reply" : 200}
              </span>{" "}
              <span class="hint">{duration(outcome.ms)}</span>
            </>
          )}
        </span>
      </div>
      <div role="tabpanel" aria-label={view}>
        {view === "Result" && <Result outcome={outcome} description={description} onChange={onChange} />}
        {view === "Explain" && <Explanation call={call} instance={description.instance} />}
        {view === "curl" && <Code text={curlOf(call, location.href, description.hasToken)} />}
        {view === "GraphQL" && <Code text={graphqlOf(call, description.manifest)} />}
      </div>
    </section>
  );
}

function Result({ outcome, description, onChange }: Omit<OutputProps, "call">): JSX.Element {
  if (!outcome) return <Empty title="Nothing has run yet">Press Run, or Ctrl+Enter.</Empty>;
  const { call, value, headers, error } = outcome;
  if (error) {
    return (
      <>
        <Fault error={error} />
        {Object.keys(recordOf(error.details)).length > 0 && <Json value={error.details} />}
      </>
    );
  }
  if (call.spec.kind !== "collection") {
    return (
      <>
        <Json value={value} />
        {call.spec.responseHeaders && (
          <>
            <h3>Response headers</h3>
            <Json value={headers} />
          </>
        )}
      </>
    );
  }
  const rows = value as JsonObject[];
  return (
    <Rows
      call={call}
      rows={rows.slice(0, call.limit)}
      hasMore={rows.length > call.limit}
      types={description.manifest.types}
      onChange={onChange}
    />
  );
}

function Explanation({ call, instance }: { call: Call; instance: string }): JSX.Element {
  const { path, body } = requestOf(call);
  const text = JSON.stringify(body);
  const { value, error } = usePolled(
    () => send(`${path}/explain`, { method: "POST", body: text }),
    [text, instance],
    Infinity,
  );
  if (error) return <Fault error={error} />;
  return (
    <>
      {Object.entries(recordOf(recordOf(value).details)).map(([title, part]) => (
        <div key={title}>
          <h3>{title}</h3>
          <Code text={String(part)} />
        </div>
      ))}
    </>
  );
}
