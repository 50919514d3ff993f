// Sends a plain HTTP request to a `@route`.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { type JsonObject, own } from "../../../base/json.ts";
import type { RouteSpec } from "../../../manifest/types.ts";
import type { ConnectorDescription } from "../../api_types.ts";
import { fetchAsClient } from "../api_client.ts";
import { EmptyState, ErrorMessage, Tabs } from "../components/basics.tsx";
import { CodeBlock, JsonBlock } from "../components/code.tsx";
import { Button } from "../components/controls.tsx";
import { NoResult, RunForm, RunStatus } from "../components/run_form.tsx";
import { formatCount, shellQuote } from "../format.ts";
import { asRecord, formatInline, tryParseJson } from "../json.ts";
import { type Timed, timeRequest, useRun } from "../runs.ts";
import { useStored } from "../storage.ts";
import { CallAs } from "./call_as.tsx";
import { callerHeaders, useCaller } from "./draft.ts";
import { FunctionHeading } from "./heading.tsx";

interface RouteDraft {
  /** By the name of the path's segment, such as `:id` or `*`. */
  readonly params: JsonObject;
  readonly query: string;
  readonly body: string;
}

interface RouteResponse {
  readonly status: number;
  readonly headers: Record<string, string>;
  /** Undefined if it is not UTF-8. */
  readonly text: string | undefined;
  readonly bytes: number;
  readonly isWhole: boolean;
  readonly isRedirect: boolean;
}

function parseRouteDraft(value: unknown): RouteDraft {
  const { params, query, body } = asRecord(value);
  return { params: asRecord(params), query: formatInline(query), body: formatInline(body) };
}

const isParameter = (segment: string): boolean => segment === "*" || segment.startsWith(":");

function buildPath(pattern: string, { params, query }: RouteDraft): string {
  const path = pattern.split("/").flatMap((segment) => {
    const text = isParameter(segment) ? formatInline(own(params, segment)) : segment;
    return segment === "*" ? text.split("/") : text;
  }).map(encodeURIComponent).join("/");
  return query ? `${path}?${query.replace(/^\?/, "").replaceAll("#", "%23")}` : path;
}

/** Keeps what has arrived if the body fails or is stopped, as a stream with no end must be. */
async function readResponse(response: Response): Promise<RouteResponse> {
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  const isWhole = await response.body?.pipeTo(new WritableStream({ write: (chunk) => void chunks.push(chunk) }))
    .then(() => true, () => false) ?? true;
  const bytes = await new Blob(chunks).arrayBuffer();
  let text: string | undefined;
  try {
    text = new TextDecoder("utf-8", { fatal: true }).decode(bytes, { stream: !isWhole });
  } catch { /* binary */ }
  const { status, headers, type } = response;
  return {
    status,
    headers: Object.fromEntries(headers),
    text,
    bytes: bytes.byteLength,
    isWhole,
    isRedirect: type === "opaqueredirect",
  };
}

export function RouteView({ spec, description }: { spec: RouteSpec; description: ConnectorDescription }): JSX.Element {
  const [draft, setDraft] = useStored(`route ${spec.name}`, parseRouteDraft);
  const [caller, setCaller] = useCaller();
  const run = useRun<Timed<RouteResponse>>(`route ${spec.method} ${spec.path}`);
  const [view, setView] = useState<"Response" | "curl">("Response");
  const { method } = spec;
  const isRead = method === "GET" || method === "HEAD";
  const path = buildPath(spec.path, draft);
  const body = isRead || draft.body === "" ? undefined : draft.body;
  const type = body && { "content-type": tryParseJson(body).error ? "text/plain" : "application/json" };
  const headers = { ...type, ...callerHeaders(caller) };
  const start = (): void => {
    setView("Response");
    const send = (signal: AbortSignal): Promise<Timed<RouteResponse>> =>
      timeRequest(async () => readResponse(await fetchAsClient(path, { method, headers, body, signal })));
    void run.start(send, isRead ? undefined : JSON.stringify([path, headers, body]));
  };
  const curl = [
    `curl ${method === "HEAD" ? "--head" : `-X ${method}`} ${shellQuote(new URL(`.${path}`, location.href).href)}`,
    "--include --globoff",
    ...(description.hasToken ? ['-H "X-Service-Token: $HASURA_SERVICE_TOKEN_SECRET"'] : []),
    ...Object.entries(headers).map((header) => `-H ${shellQuote(header.join(": "))}`),
    ...(body ? [`--data-raw ${shellQuote(body)}`] : []),
  ].join(" \\\n  ");
  return (
    <main>
      <FunctionHeading spec={spec} kind="route">
        {" · "}
        <span class="mono">{method} {spec.path}</span>
      </FunctionHeading>
      <div class="columns">
        <RunForm run={run} onRun={start} actions={run.isRunning && <Button onClick={run.stop}>Stop</Button>}>
          <h2>Request</h2>
          <div class="members">
            {spec.path.split("/").filter(isParameter).map((name) => (
              <label key={name} class="member">
                <span class="name">{name}</span>
                <input
                  type="text"
                  required={name !== "*"}
                  // A browser would resolve a dot segment, and call another path.
                  pattern="(?!(?:.*/)?\.\.?(?:/.*)?$).*"
                  value={formatInline(own(draft.params, name))}
                  onInput={(event) =>
                    setDraft({ ...draft, params: { ...draft.params, [name]: event.currentTarget.value } })}
                />
              </label>
            ))}
            <label class="member">
              Query string
              <input
                type="text"
                placeholder="a=1&b=2"
                value={draft.query}
                onInput={(event) => setDraft({ ...draft, query: event.currentTarget.value })}
              />
            </label>
            {!isRead && (
              <label class="member wide">
                Body
                <textarea
                  class="mono"
                  rows={8}
                  spellcheck={false}
                  value={draft.body}
                  onInput={(event) => setDraft({ ...draft, body: event.currentTarget.value })}
                />
              </label>
            )}
          </div>
          <CallAs caller={caller} onCaller={setCaller} description={description} />
        </RunForm>
        <section class="card output" aria-label="Output">
          <div class="bar spread">
            <Tabs label="Output" names={["Response", "curl"] as const} chosen={view} onChoose={setView} />
            <RunStatus run={run} status={run.result?.isRedirect ? "3xx" : run.result?.status} />
          </div>
          <div role="tabpanel" aria-label={view}>
            {view === "curl"
              ? <CodeBlock text={curl} />
              : run.result
              ? <ResponseView {...run.result} />
              : <NoResult {...run} />}
          </div>
        </section>
      </div>
    </main>
  );
}

function ResponseView({ error, isRedirect, isWhole, text, bytes = 0, headers }: Timed<RouteResponse>): JSX.Element {
  if (error) return <ErrorMessage error={error} />;
  if (isRedirect) {
    return (
      <EmptyState title="A redirect">A browser hides its status and target. The curl command shows them.</EmptyState>
    );
  }
  const json = headers?.["content-type"]?.includes("json") ? tryParseJson(text ?? "").value : undefined;
  return (
    <>
      {!isWhole && <p class="notice warn">The body was cut off after {formatCount(bytes, "byte")}.</p>}
      {json !== undefined
        ? <JsonBlock value={json} />
        : text
        ? <CodeBlock text={text} />
        : <p class="hint">{bytes > 0 ? `${formatCount(bytes, "byte")} of binary data.` : "No body."}</p>}
      <h3>Headers</h3>
      <JsonBlock value={headers} />
    </>
  );
}
