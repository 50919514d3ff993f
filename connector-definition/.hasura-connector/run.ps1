# Runs an ndc-deno command in the connector's folder. Hasura's CLI reads standard output, so npm must not write there.
$ErrorActionPreference = "Stop"

if (-not $env:HASURA_PLUGIN_CONNECTOR_CONTEXT_PATH) {
  throw "HASURA_PLUGIN_CONNECTOR_CONTEXT_PATH must name the folder of the connector."
}
if (-not (Get-Command npm -ErrorAction SilentlyContinue)) {
  throw "ndc-deno needs Node 20 or later, with npm, and there is no npm on the PATH."
}

Push-Location -LiteralPath $env:HASURA_PLUGIN_CONNECTOR_CONTEXT_PATH
try {
  $cli = "node_modules/ndc-deno/bin/ndc_deno.mjs"
  if (-not (Test-Path $cli)) {
    npm install --no-audit --no-fund | ForEach-Object { [Console]::Error.WriteLine($_) }
    if ($LASTEXITCODE -ne 0) { exit $LASTEXITCODE }
  }
  node $cli @args --configuration .
  exit $LASTEXITCODE
} finally {
  Pop-Location
}
