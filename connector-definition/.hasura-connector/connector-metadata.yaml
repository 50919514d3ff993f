version: v2
ndcSpecGeneration: v0.2
packagingDefinition:
  type: ManagedDockerBuild
supportedEnvironmentVariables:
  - name: DATABASE_URL
    description: The postgres:// URL for ndc-deno/db, events and jobs. Without one, they use an embedded database, which is lost with its container.
    defaultValue: ""
  - name: HASURA_LOG_LEVEL
    description: How much to log. At debug there is a line for each request.
    defaultValue: info
commands:
  printSchemaAndCapabilities:
    type: ShellScript
    bash: exec bash ./run.sh print-schema-and-capabilities
    powershell: "& ./run.ps1 print-schema-and-capabilities; exit $LASTEXITCODE"
nativeToolchainDefinition:
  commands:
    start:
      type: ShellScript
      bash: exec bash ./run.sh serve
      powershell: "& ./run.ps1 serve; exit $LASTEXITCODE"
    watch:
      type: ShellScript
      bash: exec bash ./run.sh serve --watch
      powershell: "& ./run.ps1 serve --watch; exit $LASTEXITCODE"
dockerComposeWatch:
  - path: package.json
    action: rebuild
  - path: package-lock.json
    action: rebuild
  - path: ./
    target: /functions/src
    action: sync+restart
    ignore: [node_modules/, vendor/, .ndc-deno/, .data/]
