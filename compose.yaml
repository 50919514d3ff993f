# The moves application on Postgres: HASURA_SERVICE_TOKEN_SECRET=... docker compose up --build
services:
  connector:
    build: .
    ports: ["127.0.0.1:8080:8080"]
    environment:
      DATABASE_URL: postgres://moves@postgres:5432/moves
      PGPASSWORD: ${POSTGRES_PASSWORD:-moves}
      # Requests reach a container from outside its loopback, so a session is believed only with this token.
      HASURA_SERVICE_TOKEN_SECRET: ${HASURA_SERVICE_TOKEN_SECRET:?choose a service token}
      GOOGLE_MAPS_API_KEY: ${GOOGLE_MAPS_API_KEY:-}
      MOVES_PUBLIC_URL: ${MOVES_PUBLIC_URL:-}
      MOVES_WEBHOOK_RETRIES: ${MOVES_WEBHOOK_RETRIES:-}
      NDC_DENO_ALLOW_PRIVATE_WEBHOOKS: ${NDC_DENO_ALLOW_PRIVATE_WEBHOOKS:-}
    depends_on:
      postgres: { condition: service_healthy }
    # More than the connector's shutdown timeout. Compose's own is 10 s.
    stop_grace_period: 30s
    restart: unless-stopped

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: moves
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-moves}
    volumes: ["data:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, because the server that runs during the first set-up listens only on a socket file.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "moves"]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  data:
