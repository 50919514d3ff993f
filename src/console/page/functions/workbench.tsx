// One function: its docs, its form and its output.
import type { JSX } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { FunctionSpec } from "../../../manifest/types.ts";
import type { Description } from "../../contract.ts";
import { KINDS } from "../format.ts";
import { isRecord, recordOf } from "../json.ts";
import { Copy, Docs, Fault, TypeLink } from "../parts/basics.tsx";
import { href } from "../route.ts";
import { asRefusal, send } from "../server.ts";
import { type Call, callOf } from "./call.ts";
import { CallAs } from "./call_as.tsx";
import { type Draft, draftFrom, linkText, useDraft, useIdentity } from "./draft.ts";
import { Filters } from "./filters.tsx";
import { Members } from "./form.tsx";
import { JsonInput } from "./inputs.tsx";
import { type Outcome, Output } from "./output.tsx";
import { Picker } from "./picker.tsx";
import { withRelations } from "./relations.ts";
import { requestOf, resultOf } from "./request.ts";
import { usualSelection } from "./selection.ts";
import { faultsOf } from "./values.ts";

export function Workbench(
  { spec, description, isLinkBroken }: { spec: FunctionSpec; description: Description; isLinkBroken: boolean },
): JSX.Element {
  const types = useMemo(() => withRelations(description.manifest, description.jwt), [description]);
  const [draft, setDraft] = useDraft(spec.name);
  const [identity, setIdentity] = useIdentity();
  const [outcome, setOutcome] = useState<Outcome>();
  const [isRaw, setRaw] = useState(false);
  const [isRunning, setRunning] = useState(false);
  const form = useRef<HTMLFormElement>(null);
  useEffect(() => {
    const refused = form.current?.querySelector<HTMLElement>('[aria-invalid="true"]');
    const output = form.current?.nextElementSibling;
    if (refused) refused.focus();
    // Run stays in sight over a long form, while the output may be far below it.
    else if (outcome && output && output.getBoundingClientRect().top > innerHeight * 0.9) output.scrollIntoView();
  }, [outcome]);
  // On the window, because the focus is still in the list when a function has just been picked.
  useEffect(() => {
    const submit = (event: KeyboardEvent): void => {
      if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      // Preact takes the listener away only after the next paint, when the form may be gone.
      form.current?.requestSubmit();
    };
    addEventListener("keydown", submit);
    return () => removeEventListener("keydown", submit);
  }, []);

  const fitted = (draft: Draft): Call => ({
    ...callOf(spec, draft, identity, description, types),
    ...(isRaw && { args: draft.args }),
  });
  async function run(change: Partial<Draft>): Promise<void> {
    if (isRunning) return;
    setDraft({ ...draft, ...change });
    setRunning(true);
    const call = fitted({ ...draft, ...change });
    // One row more than the page says whether there is a next one.
    const { path, body } = requestOf({ ...call, limit: call.limit + 1 });
    const started = performance.now();
    const end = await send(path, { method: "POST", body: JSON.stringify(body) })
      .then((reply) => resultOf(call, reply), (thrown) => ({ error: asRefusal(thrown) }));
    setOutcome({ call, ms: performance.now() - started, ...end });
    setRunning(false);
  }

  const call = fitted(draft);
  const selection = draft.fields ?? usualSelection(spec.result, types, identity.role);
  const link = (): string =>
    new URL(href(["functions", spec.name], { call: linkText(draft, identity) }), location.href).href;
  return (
    <main>
      <Heading spec={spec} />
      {isLinkBroken && !outcome && (
        <Fault
          error={{ message: "The link's call cannot be read, so the form is as it was. It may have been cut short." }}
        />
      )}
      <div class={spec.kind === "collection" ? "stack" : "columns"}>
        <form
          class="card"
          aria-label="Call"
          ref={form}
          onSubmit={(event) => (event.preventDefault(), run(outcome ? { offset: 0 } : {}))}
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
                    check={(value) => isRecord(value) ? undefined : "The arguments are a JSON object"}
                    onValue={(args) => setDraft({ ...draft, args: recordOf(args) })}
                    attributes={{ "aria-label": "Arguments as JSON" }}
                  />
                )
                : (
                  <Members
                    members={spec.arguments}
                    types={types}
                    path={[]}
                    faults={faultsOf(outcome?.error)}
                    value={draft.args}
                    onValue={(args) => setDraft({ ...draft, args })}
                  />
                )}
            </>
          )}
          {spec.kind === "collection" && (
            <>
              <h2>Filters</h2>
              <Filters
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
                <button type="button" class="small" onClick={() => setDraft({ ...draft, fields: undefined })}>
                  The usual
                </button>
                <button type="button" class="small" onClick={() => setDraft({ ...draft, fields: {} })}>None</button>
              </div>
              <Picker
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
            <Copy label="Copy link" text={link} />
            <button type="button" onClick={() => (setDraft(draftFrom({})), setOutcome(undefined))}>Clear</button>
          </div>
        </form>
        <Output call={call} outcome={outcome} description={description} onChange={run} />
      </div>
    </main>
  );
}

function Heading({ spec }: { spec: FunctionSpec }): JSX.Element {
  return (
    <header class="heading">
      <div class="bar">
        <h1 class="mono">{spec.name}</h1>
        <span class={`badge ${KINDS[spec.kind]}`}>{KINDS[spec.kind]}</span>
        {(spec.public ? ["public"] : spec.roles ?? []).map((role) => (
          <span key={role} class="badge" title="Who may call it">{role}</span>
        ))}
      </div>
      <p class="hint">
        Returns <TypeLink type={spec.result} /> · <span class="mono">{spec.source.file}:{spec.source.line}</span> ·{" "}
        <a href={href(["types", "function", spec.name])}>Show in the graph</a>
      </p>
      <Docs of={spec} />
    </header>
  );
}
