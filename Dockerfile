# Any image with glibc, useradd, npm and Node 20 or later. Node only installs the packages: Deno serves.
ARG BASE_IMAGE=node:24-bookworm-slim

FROM ${BASE_IMAGE} AS product
WORKDIR /opt/ndc-deno
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund --cache /tmp/npm && rm -rf /tmp/npm
COPY . .
# The console is bundled from development dependencies, which the image does not keep.
RUN node scripts/compile.mjs && npm prune --omit=dev --ignore-scripts --offline --no-audit --no-fund \
  && rm -rf src mod.ts scripts functions config.json

# The connector with no functions: mount them, or build on this stage as the last one does.
FROM ${BASE_IMAGE} AS runtime
COPY --from=product /opt/ndc-deno /opt/ndc-deno
RUN useradd --uid 10001 --user-group --create-home connector \
  && install -d -o connector -g connector /functions /functions/src /etc/connector \
  && ln -s /functions/src /etc/connector/functions \
  && ln -s /opt/ndc-deno/docker/entrypoint.sh /usr/local/bin/ndc-deno \
  && ln -s /opt/ndc-deno/node_modules/deno/deno /usr/local/bin/deno
ENV HASURA_CONFIGURATION_DIRECTORY=/etc/connector HASURA_CONNECTOR_PORT=8080 DENO_NO_UPDATE_CHECK=1
USER 10001:10001
WORKDIR /functions
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["ndc-deno", "health"]
ENTRYPOINT ["ndc-deno"]
CMD ["serve"]

FROM runtime
# Functions that are mounted over these need not have their events folder.
ENV NDC_DENO_OPTIONAL_EVENTS=1
COPY --chown=10001:10001 config.json /etc/connector/
COPY --chown=10001:10001 functions /functions/src
RUN ndc-deno bake
