// One function: its docs, its form and its output.
import type { JSX } from "preact";
import { useMemo, useRef, useState } from "preact/hooks";
import type { FunctionSpec } from "../../../manifest/types.ts";
import type { ConnectorDescription } from "../../api_types.ts";
import { fetchJson } from "../api_client.ts";
import { CopyButton, ErrorMessage, TypeLink } from "../components/basics.tsx";
import { Button } from "../components/controls.tsx";
import { RunForm } from "../components/run_form.tsx";
import { KIND_LABELS } from "../format.ts";
import { asRecord, isJsonRecord } from "../json.ts";
import { href } from "../location.ts";
import { clearResult, timeRequest, useRun } from "../runs.ts";
import { buildCall, type ConsoleCall } from "./call.ts";
import { CallAs } from "./call_as.tsx";
import { type CallDraft, type CallerDraft, encodeLink, parseDraft, useCaller, useDraft } from "./draft.ts";
import { FieldPicker } from "./field_picker.tsx";
import { FilterEditor } from "./filters.tsx";
import { MemberInputs } from "./form.tsx";
import { FunctionHeading } from "./heading.tsx";
import { JsonInput } from "./inputs.tsx";
import { OutputPanel, type RunResult } from "./output.tsx";
import { withRelations } from "./relations.ts";
import { buildNdcRequest, readNdcResult } from "./request.ts";
import { defaultSelection, expandSelection } from "./selection.ts";
import { errorsByPath } from "./values.ts";

/** `link` says whether this visit brought a call in its URL, and whether that could be read. */
export function FunctionView(
  { spec, description, link }: { spec: FunctionSpec; description: ConnectorDescription; link?: "imported" | "broken" },
): JSX.Element {
  const types = useMemo(() => withRelations(description.manifest, description.jwt), [description]);
  const [draft, setDraft] = useDraft(spec.name);
  const [caller, setCaller] = useCaller();
  const [isRaw, setRaw] = useState(false);
  // Remounts the form, which drops text that never became a value: half a date, or invalid JSON.
  const [clears, setClears] = useState(0);
  const run = useRun<RunResult>(spec.name);
  const { result } = run;

  const edit = (change: Partial<CallDraft>): void => setDraft({ ...draft, ...change });
  const toCall = (draft: CallDraft): ConsoleCall => ({
    ...buildCall(spec, draft, caller, description, types),
    ...(isRaw && { args: draft.args }),
  });
  const typed = toCall(draft);
  // An offset belongs to the rows that it pages through: those on screen, or a link's.
  const linked = useRef(link === "imported" ? typed : undefined).current;
  const paged = result?.call ?? linked;
  const isSameRows = paged !== undefined && rowsKey(paged) === rowsKey(typed);
  const call = { ...typed, offset: isSameRows ? draft.offset : 0 };

  function start(change: Partial<CallDraft>): void {
    const next = { ...draft, ...change, ...(!isSameRows && { offset: 0 }) };
    const call = toCall(next);
    // Fetch one extra row to learn whether there is a next page.
    const { path, body } = buildNdcRequest({ ...call, limit: call.limit + 1 });
    const init = { method: "POST", body: JSON.stringify(body) };
    void run.start(async () => {
      setDraft(next);
      const end = await timeRequest(async () => readNdcResult(call, await fetchJson(path, init)));
      return { ...end, call };
    }, spec.kind === "procedure" ? init.body : undefined);
  }

  function pickOmitted(paths: readonly (readonly string[])[]): void {
    const fields = expandSelection(spec.result, selection!, paths, types, caller.role);
    if (spec.kind === "procedure") edit({ fields });
    else start({ fields });
  }

  const selection = draft.fields ?? defaultSelection(spec.result, types, caller.role);
  const actions = (
    <>
      <CopyLink name={spec.name} draft={{ ...draft, offset: call.offset }} caller={caller} />
      <Button onClick={() => (setDraft(parseDraft({})), clearResult(spec.name), setClears(clears + 1))}>Clear</Button>
    </>
  );
  return (
    <main>
      <FunctionHeading spec={spec} kind={KIND_LABELS[spec.kind]}>
        {" · Returns "}
        <TypeLink type={spec.result} /> · <a href={href(["types", "function", spec.name])}>Show in the graph</a>
      </FunctionHeading>
      {link === "broken" && (
        <ErrorMessage
          error={{ message: "The link's call cannot be read, so the form is as it was. It may have been cut short." }}
        />
      )}
      <div class={spec.kind === "collection" ? "stack" : "columns"}>
        <RunForm key={clears} run={run} onRun={() => start(result ? { offset: 0 } : {})} actions={actions}>
          {spec.arguments.length > 0 && (
            <>
              <div class="bar spread">
                <h2>Arguments</h2>
                <label class="hint">
                  <input
                    type="checkbox"
                    checked={isRaw}
                    onChange={() => (isRaw || edit({ args: { ...draft.args, ...call.args } }), setRaw(!isRaw))}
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
                    onValue={(args) => edit({ args: asRecord(args) })}
                    attributes={{ "aria-label": "Arguments as JSON" }}
                  />
                )
                : (
                  <MemberInputs
                    members={spec.arguments}
                    types={types}
                    path={[]}
                    errors={errorsByPath(result?.error, result?.call.args, call.args)}
                    value={draft.args}
                    onValue={(args) => edit({ args })}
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
                onFilters={(filters) => edit({ filters })}
              />
            </>
          )}
          {selection && (
            <details>
              <summary>
                Fields <span class="hint">{call.chosen!.length} picked</span>
              </summary>
              <div class="bar">
                <Button class="small" onClick={() => edit({ fields: undefined })}>Default</Button>
                <Button class="small" onClick={() => edit({ fields: {} })}>None</Button>
              </div>
              <FieldPicker
                type={spec.result}
                types={types}
                role={caller.role}
                selection={selection}
                onSelection={(fields) => edit({ fields })}
              />
            </details>
          )}
          {call.headers && <CallAs caller={caller} onCaller={setCaller} description={description} />}
        </RunForm>
        <OutputPanel call={call} run={run} description={description} onChange={start} onPick={pickOmitted} />
      </div>
    </main>
  );
}

const rowsKey = ({ args, headers, predicate }: ConsoleCall): string => JSON.stringify([args, headers, predicate]);

function CopyLink({ name, draft, caller }: { name: string; draft: CallDraft; caller: CallerDraft }): JSX.Element {
  const [omitted, setOmitted] = useState<readonly string[]>([]);
  const copy = (): string => {
    const { text, omitted } = encodeLink(draft, caller);
    setOmitted(omitted);
    return new URL(href(["functions", name], { call: text }), location.href).href;
  };
  return (
    <>
      <CopyButton label="Copy link" text={copy} />
      {omitted.length > 0 && (
        <p class="hint warn last">The link leaves out what may be a secret: {omitted.join(", ")}.</p>
      )}
    </>
  );
}
