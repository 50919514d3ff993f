import type { JSX } from "preact";
import { useState } from "preact/hooks";

export function SignIn(
  { wasRejected, onToken }: { wasRejected: boolean; onToken: (token: string) => void },
): JSX.Element {
  const [token, setText] = useState("");
  return (
    <main class="sign-in">
      <form class="card" onSubmit={(event) => (event.preventDefault(), onToken(token))}>
        <h1 class="brand">
          <img src="console/assets/icon.svg" alt="" width="28" height="28" />ndc-deno
        </h1>
        <label for="token">Service token</label>
        <input
          id="token"
          type="password"
          autoComplete="off"
          autoFocus
          required
          value={token}
          onInput={(event) => setText(event.currentTarget.value)}
        />
        {wasRejected && <p class="error-text" role="alert">That is not this connector's token.</p>}
        <p class="hint">The value of HASURA_SERVICE_TOKEN_SECRET. It is kept until this tab is closed.</p>
        <button type="submit" class="primary">Open the console</button>
      </form>
    </main>
  );
}
