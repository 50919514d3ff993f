#!/usr/bin/env bash
# Runs an ndc-deno command in the connector's folder. Hasura's CLI reads standard output, so npm must not write there.
set -euo pipefail

cd "${HASURA_PLUGIN_CONNECTOR_CONTEXT_PATH:?must name the folder of the connector}"
if ! command -v npm > /dev/null; then
  echo "ndc-deno needs Node 20 or later, with npm, and there is no npm on the PATH." >&2
  exit 1
fi

cli=node_modules/ndc-deno/bin/ndc_deno.mjs
[ -f "$cli" ] || npm install --no-audit --no-fund >&2
exec node "$cli" "$@" --configuration .
