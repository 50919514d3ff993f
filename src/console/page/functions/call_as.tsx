import type { JSX } from "preact";
import type { ConnectorDescription } from "../../api_types.ts";
import type { CallerDraft } from "./draft.ts";

/** The role and the session to call with. */
export function CallAs(
  { identity, onIdentity, description: { manifest, jwt } }: {
    identity: CallerDraft;
    onIdentity: (identity: CallerDraft) => void;
    description: ConnectorDescription;
  },
): JSX.Element {
  const roles = new Set(["admin", ...manifest.functions.flatMap(({ roles = [] }) => roles)]);
  return (
    <details>
      <summary>
        Call as <span class="hint">{identity.role || "no role"}</span>
      </summary>
      <div class="members">
        <label class="member">
          Role<input
            type="text"
            list="roles"
            value={identity.role}
            onInput={(event) => onIdentity({ ...identity, role: event.currentTarget.value })}
          />
        </label>
        <datalist id="roles">{[...roles].map((role) => <option key={role} value={role} />)}</datalist>
        <label class="member wide">
          Session variables and headers
          <textarea
            class="mono"
            rows={3}
            spellcheck={false}
            placeholder={jwt ? "authorization: Bearer …" : "x-hasura-user-id: 7"}
            value={identity.lines}
            onInput={(event) => onIdentity({ ...identity, lines: event.currentTarget.value })}
          />
        </label>
      </div>
      <p class="hint">
        One on each line.{jwt &&
          " This connector takes the session from the token alone, and the role picks among those that it allows."}
      </p>
    </details>
  );
}
