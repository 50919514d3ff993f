# Any image with glibc, useradd, npm and Node 20 or later.
ARG BASE_IMAGE=node:24-bookworm-slim
FROM ${BASE_IMAGE}

RUN useradd --uid 10001 --user-group --create-home connector \
  && install -d -o connector -g connector /functions /functions/src \
  && ln -s /functions/src/node_modules/ndc-deno/docker/entrypoint.sh /usr/local/bin/ndc-deno \
  && ln -s /functions/src/node_modules/deno/deno /usr/local/bin/deno
ENV HASURA_CONFIGURATION_DIRECTORY=/functions/src HASURA_CONNECTOR_PORT=8080 DENO_NO_UPDATE_CHECK=1
USER 10001:10001
WORKDIR /functions/src

COPY --chown=10001:10001 package*.json ndc-deno-*.tgz ./
# The first run puts Deno's binary in place, where npm has not run that package's install script.
RUN npm install --no-audit --no-fund --cache /tmp/npm && rm -rf /tmp/npm && node_modules/.bin/ndc-deno --version
COPY --chown=10001:10001 . .
RUN ndc-deno bake

EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["ndc-deno", "health"]
ENTRYPOINT ["ndc-deno"]
CMD ["serve"]
