// One function: its docs, its form and its output.
import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { FunctionSpec } from "../../../manifest/types.ts";
import type { ConnectorDescription } from "../../api_types.ts";
import { fetchJson, toApiError } from "../api_client.ts";
import { CopyButton, DocComment, ErrorMessage, TypeLink } from "../components/basics.tsx";
import { Button } from "../components/controls.tsx";
import { KIND_LABELS } from "../format.ts";
import { asRecord, isJsonRecord } from "../json.ts";
import { href } from "../location.ts";
import { buildCall, type ConsoleCall } from "./call.ts";
import { CallAs } from "./call_as.tsx";
import { type CallDraft, encodeLink, parseDraft, useCaller, useDraft } from "./draft.ts";
import { FieldPicker } from "./field_picker.tsx";
import { FilterEditor } from "./filters.tsx";
import { MemberInputs } from "./form.tsx";
import { JsonInput } from "./inputs.tsx";
import { OutputPanel, type RunResult } from "./output.tsx";
import { withRelations } from "./relations.ts";
import { buildNdcRequest, readNdcResult } from "./request.ts";
import { defaultSelection } from "./selection.ts";
import { errorsByPath } from "./values.ts";

export function FunctionView(
  { spec, description, isLinkBroken }: { spec: FunctionSpec; description: ConnectorDescription; isLinkBroken: boolean },
): JSX.Element {
  const types = useMemo(() => withRelations(description.manifest, description.jwt), [description]);
  const [draft, setDraft] = useDraft(spec.name);
  const [identity, setIdentity] = useCaller();
  const [result, setResult] = useState<RunResult>();
  const [isRaw, setRaw] = useState(false);
  const [isRunning, setRunning] = useState(false);
  const form = useRef<HTMLFormElement>(null);
  useEffect(() => {
    const invalid = form.current?.querySelector<HTMLElement>('[aria-invalid="true"]');
    const output = form.current?.nextElementSibling;
    if (invalid) invalid.focus();
    // The Run button is sticky, so the output may be out of view.
    else if (result && output && output.getBoundingClientRect().top > innerHeight * 0.9) output.scrollIntoView();
  }, [result]);
  // On the window, because the focus is still in the list when a function has just been picked.
  useEffect(() => {
    const submit = (event: KeyboardEvent): void => {
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      // Preact removes the listener only after the next paint, when the form may be gone.
      form.current?.requestSubmit();
    };
    addEventListener("keydown", submit);
    return () => removeEventListener("keydown", submit);
  }, []);

  const toCall = (draft: CallDraft): ConsoleCall => ({
    ...buildCall(spec, draft, identity, description, types),
    ...(isRaw && { args: draft.args }),
  });
  async function run(change: Partial<CallDraft>): Promise<void> {
    if (isRunning) return;
    setDraft({ ...draft, ...change });
    setRunning(true);
    const call = toCall({ ...draft, ...change });
    // Fetch one extra row to learn whether there is a next page.
    const { path, body } = buildNdcRequest({ ...call, limit: call.limit + 1 });
    const started = performance.now();
    const end = await fetchJson(path, { method: "POST", body: JSON.stringify(body) })
      .then((reply) => readNdcResult(call, reply), (thrown) => ({ error: toApiError(thrown) }));
    setResult({ call, ms: performance.now() - started, ...end });
    setRunning(false);
  }

  const call = toCall(draft);
  const selection = draft.fields ?? defaultSelection(spec.result, types, identity.role);
  const link = (): string =>
    new URL(href(["functions", spec.name], { call: encodeLink(draft, identity) }), location.href).href;
  return (
    <main>
      <Heading spec={spec} />
      {isLinkBroken && !result && (
        <ErrorMessage
          error={{ message: "The link's call cannot be read, so the form is as it was. It may have been cut short." }}
        />
      )}
      <div class={spec.kind === "collection" ? "stack" : "columns"}>
        <form
          class="card"
          aria-label="Call"
          ref={form}
          onSubmit={(event) => (event.preventDefault(), run(result ? { offset: 0 } : {}))}
        >
          {spec.arguments.length > 0 && (
            <>
              <div class="bar spread">
                <h2>Arguments</h2>
                <label class="hint">
                  <input
                    type="checkbox"
                    checked={isRaw}
                    onChange={() => (isRaw || setDraft({ ...draft, args: { ...draft.args, ...call.args } }),
                      setRaw(!isRaw))}
                  />{" "}
                  Raw JSON
                </label>
              </div>
              {isRaw
                ? (
                  <JsonInput
                    rows={14}
                    value={draft.args}
                    check={(value) => isJsonRecord(value) ? undefined : "The arguments are a JSON object"}
                    onValue={(args) => setDraft({ ...draft, args: asRecord(args) })}
                    attributes={{ "aria-label": "Arguments as JSON" }}
                  />
                )
                : (
                  <MemberInputs
                    members={spec.arguments}
                    types={types}
                    path={[]}
                    errors={errorsByPath(result?.error)}
                    value={draft.args}
                    onValue={(args) => setDraft({ ...draft, args })}
                  />
                )}
            </>
          )}
          {spec.kind === "collection" && (
            <>
              <h2>Filters</h2>
              <FilterEditor
                spec={spec}
                types={types}
                filters={draft.filters}
                onFilters={(filters) => setDraft({ ...draft, filters, offset: 0 })}
              />
            </>
          )}
          {selection && (
            <details>
              <summary>
                Fields <span class="hint">{call.chosen!.length} picked</span>
              </summary>
              <div class="bar">
                <Button class="small" onClick={() => setDraft({ ...draft, fields: undefined })}>Default</Button>
                <Button class="small" onClick={() => setDraft({ ...draft, fields: {} })}>None</Button>
              </div>
              <FieldPicker
                type={spec.result}
                types={types}
                role={identity.role}
                selection={selection}
                onSelection={(fields) => setDraft({ ...draft, fields })}
              />
            </details>
          )}
          {call.headers && <CallAs identity={identity} onIdentity={setIdentity} description={description} />}
          <div class="bar actions">
            <button type="submit" class="primary" aria-busy={isRunning}>Run</button>
            <CopyButton label="Copy link" text={link} />
            <Button onClick={() => (setDraft(parseDraft({})), setResult(undefined))}>Clear</Button>
          </div>
        </form>
        <OutputPanel call={call} result={result} description={description} onChange={run} />
      </div>
    </main>
  );
}

function Heading({ spec }: { spec: FunctionSpec }): JSX.Element {
  return (
    <header class="heading">
      <div class="bar">
        <h1 class="mono">{spec.name}</h1>
        <span class={`badge ${KIND_LABELS[spec.kind]}`}>{KIND_LABELS[spec.kind]}</span>
        {(spec.public ? ["public"] : spec.roles ?? []).map((role) => (
          <span key={role} class="badge" title="Who may call it">{role}</span>
        ))}
      </div>
      <p class="hint">
        Returns <TypeLink type={spec.result} /> · <span class="mono">{spec.source.file}:{spec.source.line}</span> ·{" "}
        <a href={href(["types", "function", spec.name])}>Show in the graph</a>
      </p>
      <DocComment of={spec} />
    </header>
  );
}
