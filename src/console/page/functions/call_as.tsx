import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { ConnectorDescription } from "../../api_types.ts";
import { Button } from "../components/controls.tsx";
import { type CallerDraft, parseHeaderLines } from "./draft.ts";

/** The role and the session to call with. */
export function CallAs(
  { caller, onCaller, description: { manifest, jwt, sessionVariables } }: {
    caller: CallerDraft;
    onCaller: (caller: CallerDraft) => void;
    description: ConnectorDescription;
  },
): JSX.Element {
  const roles = new Set([
    "admin",
    ...[...manifest.functions, ...manifest.routes ?? []].flatMap(({ roles = [] }) => roles),
  ]);
  const { pairs, invalid } = parseHeaderLines(caller.lines);
  const error = invalid[0] && `“${invalid[0]}” is not of the form name: value`;
  const known = jwt ? ["authorization"] : sessionVariables;
  const suggested = known.filter((name) => !pairs.some((pair) => pair[0] === name));
  const box = useRef<HTMLTextAreaElement>(null);
  useLayoutEffect(() => box.current!.setCustomValidity(error ?? ""));
  const add = (name: string): void => {
    onCaller({ ...caller, lines: `${caller.lines.trimEnd()}\n${name}: ${jwt ? "Bearer " : ""}`.trimStart() });
    box.current!.focus();
  };
  return (
    <details>
      <summary>
        Call as <span class="hint">{caller.role || "no role"}</span>
      </summary>
      <div class="members">
        <label class="member">
          Role<input
            type="text"
            list="roles"
            value={caller.role}
            onInput={(event) => onCaller({ ...caller, role: event.currentTarget.value })}
          />
        </label>
        <datalist id="roles">{[...roles].map((role) => <option key={role} value={role} />)}</datalist>
        <label class="member wide">
          Session variables and headers
          <textarea
            ref={box}
            class="mono"
            rows={3}
            spellcheck={false}
            placeholder={jwt ? "authorization: Bearer …" : `${known[0] ?? "x-hasura-user-id"}: 7`}
            value={caller.lines}
            onInput={(event) => onCaller({ ...caller, lines: event.currentTarget.value })}
          />
        </label>
      </div>
      {error && <p class="error-text">{error}</p>}
      <p class="bar hint">
        One on each line.{jwt && " The session comes from the token alone, and the role must be one that it allows."}
        {suggested.map((name) => <Button key={name} class="small" onClick={() => add(name)}>Add {name}</Button>)}
      </p>
    </details>
  );
}
