-- The example application's database, written by commit d009b20 on Postgres 15 and dumped by pg_dump --inserts.
-- Its events: one dead, one retrying, one waiting behind that, one new, and the rest completed.
SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA ndc_deno_events;
CREATE SCHEMA ndc_deno_queue;
CREATE TYPE ndc_deno_queue.job_state AS ENUM (
    'created',
    'retry',
    'active',
    'completed',
    'cancelled',
    'failed'
);
CREATE FUNCTION ndc_deno_queue.create_queue(queue_name text, options jsonb) RETURNS void
    LANGUAGE plpgsql
    AS $_$
    DECLARE
      tablename varchar := CASE WHEN options->>'partition' = 'true'
                            THEN 'j' || encode(sha224(queue_name::bytea), 'hex')
                            ELSE 'job_common'
                            END;
      queue_created_on timestamptz;
    BEGIN
      WITH q as (
        INSERT INTO ndc_deno_queue.queue (
          name,
          policy,
          retry_limit,
          retry_delay,
          retry_backoff,
          retry_delay_max,
          expire_seconds,
          retention_seconds,
          deletion_seconds,
          warning_queued,
          dead_letter,
          partition,
          table_name,
          heartbeat_seconds,
          notify,
          created_on,
          updated_on
        )
        VALUES (
          queue_name,
          options->>'policy',
          COALESCE((options->>'retryLimit')::int, 2),
          COALESCE((options->>'retryDelay')::int, 0),
          COALESCE((options->>'retryBackoff')::bool, false),
          (options->>'retryDelayMax')::int,
          COALESCE((options->>'expireInSeconds')::int, 900),
          COALESCE((options->>'retentionSeconds')::int, 1209600),
          COALESCE((options->>'deleteAfterSeconds')::int, 604800),
          COALESCE((options->>'warningQueueSize')::int, 0),
          options->>'deadLetter',
          COALESCE((options->>'partition')::bool, false),
          tablename,
          (options->>'heartbeatSeconds')::int,
          COALESCE((options->>'notify')::bool, false),
          ndc_deno_queue.job_now(),
          ndc_deno_queue.job_now()
        )
        ON CONFLICT DO NOTHING
        RETURNING created_on
      )
      SELECT created_on into queue_created_on from q;
      IF queue_created_on IS NULL OR options->>'partition' IS DISTINCT FROM 'true' THEN
        RETURN;
      END IF;
      EXECUTE format('CREATE TABLE ndc_deno_queue.%I (LIKE ndc_deno_queue.job INCLUDING DEFAULTS)', tablename);
      EXECUTE ndc_deno_queue.job_table_format($cmd$ALTER TABLE ndc_deno_queue.job ADD PRIMARY KEY (name, id)$cmd$, tablename);
      EXECUTE ndc_deno_queue.job_table_format($cmd$ALTER TABLE ndc_deno_queue.job ADD CONSTRAINT q_fkey FOREIGN KEY (name) REFERENCES ndc_deno_queue.queue (name) ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED$cmd$, tablename);
      EXECUTE ndc_deno_queue.job_table_format($cmd$ALTER TABLE ndc_deno_queue.job ADD CONSTRAINT dlq_fkey FOREIGN KEY (dead_letter) REFERENCES ndc_deno_queue.queue (name) ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED$cmd$, tablename);
      EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE INDEX job_i11 ON ndc_deno_queue.job (name, priority DESC, created_on, start_after) WHERE state < 'active' AND NOT blocked$cmd$, tablename);
      EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE UNIQUE INDEX job_i4 ON ndc_deno_queue.job (name, singleton_on, COALESCE(singleton_key, '')) WHERE state <> 'cancelled' AND singleton_on IS NOT NULL$cmd$, tablename);
      EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE INDEX job_i7 ON ndc_deno_queue.job (name, group_id) WHERE state = 'active' AND group_id IS NOT NULL$cmd$, tablename);
      EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE INDEX job_i9 ON ndc_deno_queue.job (name, id) WHERE blocking AND state = 'completed'$cmd$, tablename);
      EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE INDEX job_i12 ON ndc_deno_queue.job (source_root_id) WHERE source_root_id IS NOT NULL$cmd$, tablename);
      EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE UNIQUE INDEX job_i13 ON ndc_deno_queue.job (name, singleton_key) WHERE state = 'created' AND upsert_by_key$cmd$, tablename);
      EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE INDEX job_i14 ON ndc_deno_queue.job (name, state, blocked, start_after) WHERE state IN ('created', 'retry', 'active', 'failed')$cmd$, tablename);
      EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE INDEX job_i15 ON ndc_deno_queue.job (name, created_on)$cmd$, tablename);
      EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE INDEX job_i16 ON ndc_deno_queue.job (name, completed_on) WHERE completed_on IS NOT NULL$cmd$, tablename);
      EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE INDEX job_i17 ON ndc_deno_queue.job (name, singleton_key, created_on) WHERE state < 'active' AND singleton_key IS NOT NULL$cmd$, tablename);
      IF options->>'policy' = 'short' THEN
        EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE UNIQUE INDEX job_i1 ON ndc_deno_queue.job (name, COALESCE(singleton_key, '')) WHERE state = 'created' AND policy = 'short'$cmd$, tablename);
      ELSIF options->>'policy' = 'singleton' THEN
        EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE UNIQUE INDEX job_i2 ON ndc_deno_queue.job (name, COALESCE(singleton_key, '')) WHERE state = 'active' AND policy = 'singleton'$cmd$, tablename);
      ELSIF options->>'policy' = 'stately' THEN
        EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE UNIQUE INDEX job_i3 ON ndc_deno_queue.job (name, state, COALESCE(singleton_key, '')) WHERE state <= 'active' AND policy = 'stately'$cmd$, tablename);
      ELSIF options->>'policy' = 'exclusive' THEN
        EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE UNIQUE INDEX job_i6 ON ndc_deno_queue.job (name, COALESCE(singleton_key, '')) WHERE state <= 'active' AND policy = 'exclusive'$cmd$, tablename);
      ELSIF options->>'policy' = 'key_strict_fifo' THEN
        EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE UNIQUE INDEX job_i8 ON ndc_deno_queue.job (name, singleton_key) WHERE state IN ('active', 'retry', 'failed') AND policy = 'key_strict_fifo'$cmd$, tablename);
        EXECUTE ndc_deno_queue.job_table_format($cmd$CREATE INDEX job_i10 ON ndc_deno_queue.job (name, singleton_key, state DESC, created_on, id) INCLUDE (start_after) WHERE state < 'active' AND NOT blocked AND policy = 'key_strict_fifo'$cmd$, tablename);
        EXECUTE ndc_deno_queue.job_table_format($cmd$ALTER TABLE ndc_deno_queue.job ADD CONSTRAINT job_key_strict_fifo_singleton_key_check CHECK (NOT (policy = 'key_strict_fifo' AND singleton_key IS NULL))$cmd$, tablename);
      END IF;
      EXECUTE format('ALTER TABLE ndc_deno_queue.%I ADD CONSTRAINT cjc CHECK (name=%L)', tablename, queue_name);
      EXECUTE format('ALTER TABLE ndc_deno_queue.job ATTACH PARTITION ndc_deno_queue.%I FOR VALUES IN (%L)', tablename, queue_name);
    END;
    $_$;
CREATE FUNCTION ndc_deno_queue.delete_queue(queue_name text) RETURNS void
    LANGUAGE plpgsql
    AS $$
    DECLARE
      v_table varchar;
      v_partition bool;
    BEGIN
      
      SELECT table_name, partition
      FROM ndc_deno_queue.queue
      WHERE name = queue_name
      INTO v_table, v_partition;
      IF v_partition THEN
        EXECUTE format('DROP TABLE IF EXISTS ndc_deno_queue.%I', v_table);
      ELSE
        EXECUTE format('DELETE FROM ndc_deno_queue.%I WHERE name = %L', v_table, queue_name);
      END IF;
    
      DELETE FROM ndc_deno_queue.queue WHERE name = queue_name;
    END;
    $$;
CREATE FUNCTION ndc_deno_queue.job_now() RETURNS timestamp with time zone
    LANGUAGE sql STABLE
    AS $$
      SELECT pg_catalog.now();
    $$;
CREATE FUNCTION ndc_deno_queue.job_table_format(command text, table_name text) RETURNS text
    LANGUAGE sql IMMUTABLE
    AS $_$
      SELECT format(
        regexp_replace(
          regexp_replace(command, '\.job\y', '.%1$I', 'g'),
          '\yjob_i(\d+)', '%1$s_i\1', 'g'
        ),
        table_name
      );
    $_$;
CREATE FUNCTION ndc_deno_queue.job_table_run(command text, tbl_name text DEFAULT NULL::text, queue_name text DEFAULT NULL::text) RETURNS void
    LANGUAGE plpgsql
    AS $$
    DECLARE
      tbl RECORD;
    BEGIN
      IF queue_name IS NOT NULL THEN
        SELECT table_name INTO tbl_name FROM ndc_deno_queue.queue WHERE name = queue_name;
      END IF;
      IF tbl_name IS NOT NULL THEN
        EXECUTE ndc_deno_queue.job_table_format(command, tbl_name);
        RETURN;
      END IF;
      EXECUTE ndc_deno_queue.job_table_format(command, 'job_common');
      FOR tbl IN SELECT table_name FROM ndc_deno_queue.queue WHERE partition = true
      LOOP
        EXECUTE ndc_deno_queue.job_table_format(command, tbl.table_name);
      END LOOP;
    END;
    $$;
CREATE FUNCTION ndc_deno_queue.job_table_run_async(command_name text, version integer, command text, tbl_name text DEFAULT NULL::text, queue_name text DEFAULT NULL::text) RETURNS void
    LANGUAGE plpgsql
    AS $$
    BEGIN
      IF queue_name IS NOT NULL THEN
        SELECT table_name INTO tbl_name FROM ndc_deno_queue.queue WHERE name = queue_name;
      END IF;
      IF tbl_name IS NOT NULL THEN
        INSERT INTO ndc_deno_queue.bam (name, version, status, queue, table_name, command)
        VALUES (
          command_name,
          version,
          'pending',
          queue_name,
          tbl_name,
          ndc_deno_queue.job_table_format(command, tbl_name)
        );
        RETURN;
      END IF;
      INSERT INTO ndc_deno_queue.bam (name, version, status, queue, table_name, command)
      SELECT
        command_name,
        version,
        'pending',
        NULL,
        'job_common',
        ndc_deno_queue.job_table_format(command, 'job_common')
      UNION ALL
      SELECT
        command_name,
        version,
        'pending',
        queue.name,
        queue.table_name,
        ndc_deno_queue.job_table_format(command, queue.table_name)
      FROM ndc_deno_queue.queue
      WHERE partition = true;
    END;
    $$;
CREATE FUNCTION public.miles_between(lat1 double precision, lon1 double precision, lat2 double precision, lon2 double precision) RETURNS double precision
    LANGUAGE sql IMMUTABLE
    RETURN ((7917.6)::double precision * asin(LEAST((1)::double precision, sqrt(((sind(((lat2 - lat1) / (2)::double precision)) ^ (2)::double precision) + ((cosd(lat1) * cosd(lat2)) * (sind(((lon2 - lon1) / (2)::double precision)) ^ (2)::double precision)))))));
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.regions (
    id integer NOT NULL,
    name text NOT NULL,
    latitude double precision NOT NULL,
    longitude double precision NOT NULL,
    radius_miles double precision NOT NULL
);
CREATE FUNCTION public.region_at(lat double precision, lon double precision) RETURNS integer
    LANGUAGE sql STABLE
    RETURN (SELECT regions.id FROM public.regions WHERE (public.miles_between(region_at.lat, region_at.lon, regions.latitude, regions.longitude) <= regions.radius_miles) ORDER BY regions.radius_miles, regions.id LIMIT 1);
CREATE SEQUENCE ndc_deno_events.arrivals
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
CREATE TABLE ndc_deno_events.invocations (
    id uuid NOT NULL,
    seq bigint NOT NULL,
    event_id text NOT NULL,
    row_key text NOT NULL,
    status text DEFAULT 'new'::text NOT NULL,
    payload text NOT NULL,
    only_event text,
    source text,
    table_name text NOT NULL,
    operation text NOT NULL,
    record_id text,
    caller text,
    cause text,
    correlation_id uuid NOT NULL,
    parent_id uuid,
    parent_job_id uuid,
    depth integer DEFAULT 0 NOT NULL,
    runs integer DEFAULT 0 NOT NULL,
    detections jsonb DEFAULT '[]'::jsonb NOT NULL,
    error text,
    duration_ms integer,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    finished_at timestamp with time zone
);
CREATE TABLE ndc_deno_events.jobs (
    invocation_id uuid NOT NULL,
    id uuid NOT NULL,
    event_name text NOT NULL,
    name text NOT NULL,
    status text NOT NULL,
    attempts integer NOT NULL,
    retry_at timestamp with time zone,
    options text,
    result text,
    error text,
    stack text,
    started_at timestamp with time zone NOT NULL,
    duration_ms integer NOT NULL
);
CREATE TABLE ndc_deno_queue.bam (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    version integer NOT NULL,
    status text DEFAULT 'pending'::text NOT NULL,
    queue text,
    table_name text NOT NULL,
    command text NOT NULL,
    error text,
    created_on timestamp with time zone DEFAULT clock_timestamp() NOT NULL,
    started_on timestamp with time zone,
    completed_on timestamp with time zone
);
CREATE TABLE ndc_deno_queue.instance (
    id uuid NOT NULL,
    name text,
    host text NOT NULL,
    pid integer NOT NULL,
    version text NOT NULL,
    node_version text NOT NULL,
    application_name text,
    heartbeat_seconds integer NOT NULL,
    supervise boolean NOT NULL,
    schedule boolean NOT NULL,
    migrate boolean NOT NULL,
    persist_queue_stats boolean NOT NULL,
    persist_warnings boolean NOT NULL,
    pool_max integer,
    pool_total integer,
    pool_idle integer,
    pool_waiting integer,
    workers jsonb DEFAULT '[]'::jsonb NOT NULL,
    metrics jsonb,
    config jsonb DEFAULT '{}'::jsonb NOT NULL,
    crash_restarts integer DEFAULT 0 NOT NULL,
    crash_restarts_since timestamp with time zone,
    started_on timestamp with time zone DEFAULT now() NOT NULL,
    heartbeat_on timestamp with time zone DEFAULT now() NOT NULL,
    stopped_on timestamp with time zone
);
CREATE TABLE ndc_deno_queue.job (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    priority integer DEFAULT 0 NOT NULL,
    data jsonb,
    state ndc_deno_queue.job_state DEFAULT 'created'::ndc_deno_queue.job_state NOT NULL,
    retry_limit integer DEFAULT 2 NOT NULL,
    retry_count integer DEFAULT 0 NOT NULL,
    retry_delay integer DEFAULT 0 NOT NULL,
    retry_backoff boolean DEFAULT false NOT NULL,
    retry_delay_max integer,
    expire_seconds integer DEFAULT 900 NOT NULL,
    deletion_seconds integer DEFAULT 604800 NOT NULL,
    singleton_key text,
    singleton_on timestamp without time zone,
    group_id text,
    group_tier text,
    start_after timestamp with time zone DEFAULT now() NOT NULL,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    started_on timestamp with time zone,
    completed_on timestamp with time zone,
    keep_until timestamp with time zone DEFAULT (now() + '336:00:00'::interval) NOT NULL,
    output jsonb,
    dead_letter text,
    policy text,
    heartbeat_on timestamp with time zone,
    heartbeat_seconds integer,
    blocked boolean DEFAULT false NOT NULL,
    blocking boolean DEFAULT false NOT NULL,
    pending_dependencies integer DEFAULT 0 NOT NULL,
    source_name text,
    source_id uuid,
    source_created_on timestamp with time zone,
    source_retry_count integer,
    source_output jsonb,
    source_root_id uuid,
    trace_context jsonb,
    upsert_by_key boolean
)
PARTITION BY LIST (name);
CREATE TABLE ndc_deno_queue.job_common (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    priority integer DEFAULT 0 NOT NULL,
    data jsonb,
    state ndc_deno_queue.job_state DEFAULT 'created'::ndc_deno_queue.job_state NOT NULL,
    retry_limit integer DEFAULT 2 NOT NULL,
    retry_count integer DEFAULT 0 NOT NULL,
    retry_delay integer DEFAULT 0 NOT NULL,
    retry_backoff boolean DEFAULT false NOT NULL,
    retry_delay_max integer,
    expire_seconds integer DEFAULT 900 NOT NULL,
    deletion_seconds integer DEFAULT 604800 NOT NULL,
    singleton_key text,
    singleton_on timestamp without time zone,
    group_id text,
    group_tier text,
    start_after timestamp with time zone DEFAULT now() NOT NULL,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    started_on timestamp with time zone,
    completed_on timestamp with time zone,
    keep_until timestamp with time zone DEFAULT (now() + '336:00:00'::interval) NOT NULL,
    output jsonb,
    dead_letter text,
    policy text,
    heartbeat_on timestamp with time zone,
    heartbeat_seconds integer,
    blocked boolean DEFAULT false NOT NULL,
    blocking boolean DEFAULT false NOT NULL,
    pending_dependencies integer DEFAULT 0 NOT NULL,
    source_name text,
    source_id uuid,
    source_created_on timestamp with time zone,
    source_retry_count integer,
    source_output jsonb,
    source_root_id uuid,
    trace_context jsonb,
    upsert_by_key boolean,
    CONSTRAINT job_key_strict_fifo_singleton_key_check CHECK ((NOT ((policy = 'key_strict_fifo'::text) AND (singleton_key IS NULL))))
);
CREATE TABLE ndc_deno_queue.job_dependency (
    child_name text NOT NULL,
    child_id uuid NOT NULL,
    parent_name text NOT NULL,
    parent_id uuid NOT NULL
);
CREATE TABLE ndc_deno_queue.queue (
    name text NOT NULL,
    policy text NOT NULL,
    retry_limit integer NOT NULL,
    retry_delay integer NOT NULL,
    retry_backoff boolean NOT NULL,
    retry_delay_max integer,
    expire_seconds integer NOT NULL,
    retention_seconds integer NOT NULL,
    deletion_seconds integer NOT NULL,
    dead_letter text,
    partition boolean NOT NULL,
    table_name text NOT NULL,
    deferred_count integer DEFAULT 0 NOT NULL,
    blocked_count integer DEFAULT 0 NOT NULL,
    queued_count integer DEFAULT 0 NOT NULL,
    ready_count integer DEFAULT 0 NOT NULL,
    warning_queued integer DEFAULT 0 NOT NULL,
    active_count integer DEFAULT 0 NOT NULL,
    failed_count integer DEFAULT 0 NOT NULL,
    total_count integer DEFAULT 0 NOT NULL,
    retained_count integer,
    retained_on timestamp with time zone,
    created_delta integer DEFAULT 0 NOT NULL,
    completed_delta integer DEFAULT 0 NOT NULL,
    failed_delta integer DEFAULT 0 NOT NULL,
    delta_on timestamp with time zone,
    delta_seconds integer,
    wait_bins integer[],
    run_bins integer[],
    ready_oldest_seconds integer,
    ready_history integer[] DEFAULT '{}'::integer[] NOT NULL,
    heartbeat_seconds integer,
    notify boolean DEFAULT false NOT NULL,
    paused_on timestamp with time zone,
    singletons_active text[],
    monitor_claim_on timestamp with time zone,
    monitor_on timestamp with time zone,
    maintain_on timestamp with time zone,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    updated_on timestamp with time zone DEFAULT now() NOT NULL,
    CONSTRAINT queue_check CHECK ((dead_letter IS DISTINCT FROM name))
);
CREATE TABLE ndc_deno_queue.queue_stats (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    deferred_count integer DEFAULT 0 NOT NULL,
    queued_count integer DEFAULT 0 NOT NULL,
    ready_count integer DEFAULT 0 NOT NULL,
    active_count integer DEFAULT 0 NOT NULL,
    failed_count integer DEFAULT 0 NOT NULL,
    total_count integer DEFAULT 0 NOT NULL,
    created_delta integer,
    completed_delta integer,
    failed_delta integer,
    delta_seconds integer,
    delta_on timestamp with time zone,
    wait_bins integer[],
    run_bins integer[],
    ready_oldest_seconds integer,
    captured_on timestamp with time zone DEFAULT now() NOT NULL
)
PARTITION BY RANGE (captured_on);
CREATE TABLE ndc_deno_queue.queue_stats_20261224 (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    deferred_count integer DEFAULT 0 NOT NULL,
    queued_count integer DEFAULT 0 NOT NULL,
    ready_count integer DEFAULT 0 NOT NULL,
    active_count integer DEFAULT 0 NOT NULL,
    failed_count integer DEFAULT 0 NOT NULL,
    total_count integer DEFAULT 0 NOT NULL,
    created_delta integer,
    completed_delta integer,
    failed_delta integer,
    delta_seconds integer,
    delta_on timestamp with time zone,
    wait_bins integer[],
    run_bins integer[],
    ready_oldest_seconds integer,
    captured_on timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE ndc_deno_queue.queue_stats_20261225 (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    deferred_count integer DEFAULT 0 NOT NULL,
    queued_count integer DEFAULT 0 NOT NULL,
    ready_count integer DEFAULT 0 NOT NULL,
    active_count integer DEFAULT 0 NOT NULL,
    failed_count integer DEFAULT 0 NOT NULL,
    total_count integer DEFAULT 0 NOT NULL,
    created_delta integer,
    completed_delta integer,
    failed_delta integer,
    delta_seconds integer,
    delta_on timestamp with time zone,
    wait_bins integer[],
    run_bins integer[],
    ready_oldest_seconds integer,
    captured_on timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE ndc_deno_queue.schedule (
    name text NOT NULL,
    key text DEFAULT ''::text NOT NULL,
    kind text DEFAULT 'cron'::text NOT NULL,
    cron text NOT NULL,
    timezone text DEFAULT 'UTC'::text,
    data jsonb,
    options jsonb,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    updated_on timestamp with time zone DEFAULT now() NOT NULL,
    last_job_id uuid,
    sent_on timestamp with time zone,
    CONSTRAINT schedule_kind_check CHECK ((kind = ANY (ARRAY['cron'::text, 'rrule'::text])))
);
CREATE TABLE ndc_deno_queue.subscription (
    event text NOT NULL,
    name text NOT NULL,
    created_on timestamp with time zone DEFAULT now() NOT NULL,
    updated_on timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE ndc_deno_queue.version (
    version integer NOT NULL,
    cron_on timestamp with time zone,
    bam_on timestamp with time zone,
    flow_on timestamp with time zone,
    reindex_on timestamp with time zone,
    monitor_backoff_on timestamp with time zone
);
CREATE TABLE ndc_deno_queue.warning (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    type text NOT NULL,
    message text NOT NULL,
    data jsonb,
    created_on timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.charges (
    id integer NOT NULL,
    move_id integer NOT NULL,
    invoice_id integer,
    type text DEFAULT 'move'::text NOT NULL,
    disputed boolean DEFAULT false NOT NULL,
    dispute_reason text,
    amount numeric(12,2) NOT NULL,
    discount_amount numeric(12,2) DEFAULT 0 NOT NULL,
    discount_reason text,
    paid_amount numeric(12,2) DEFAULT 0 NOT NULL,
    details jsonb NOT NULL
);
ALTER TABLE public.charges ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.charges_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.contracts (
    id integer NOT NULL,
    customer_id integer NOT NULL,
    starts_on date NOT NULL,
    ends_on date,
    bands jsonb NOT NULL
);
ALTER TABLE public.contracts ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.contracts_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.events (
    id bigint NOT NULL,
    job_key text NOT NULL,
    name text NOT NULL,
    move_id integer NOT NULL,
    customer_id integer NOT NULL,
    occurred_at timestamp with time zone NOT NULL,
    data jsonb NOT NULL
);
ALTER TABLE public.events ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.events_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.idempotency_keys (
    customer_id integer NOT NULL,
    key text NOT NULL,
    digest text NOT NULL,
    outcome json NOT NULL,
    createdat timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.invoices (
    id integer NOT NULL,
    customer_id integer NOT NULL,
    third_party_payer integer,
    month text NOT NULL
);
ALTER TABLE public.invoices ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.invoices_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE SEQUENCE public.job_ids
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
CREATE TABLE public.lanes (
    id integer NOT NULL,
    customer_id integer NOT NULL,
    pickup_location_id integer NOT NULL,
    delivery_location_id integer NOT NULL,
    distance_miles double precision NOT NULL
);
ALTER TABLE public.lanes ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.lanes_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.locations (
    id integer NOT NULL,
    customer_id integer NOT NULL,
    place_key text NOT NULL,
    name text NOT NULL,
    nickname text,
    address text NOT NULL,
    address_one text NOT NULL,
    address_two text,
    city text NOT NULL,
    state text NOT NULL,
    zip text NOT NULL,
    latitude double precision NOT NULL,
    longitude double precision NOT NULL,
    place_id text,
    timezone text NOT NULL,
    type text NOT NULL,
    active boolean DEFAULT true NOT NULL,
    schedule jsonb
);
ALTER TABLE public.locations ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.locations_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.moves (
    id integer NOT NULL,
    customer_id integer NOT NULL,
    lane_id integer NOT NULL,
    job_id integer NOT NULL,
    cardinality integer NOT NULL,
    scenario_key text NOT NULL,
    usecase_key text NOT NULL,
    move_type text NOT NULL,
    class text NOT NULL,
    consumer_at_pickup integer DEFAULT 0 NOT NULL,
    consumer_type text,
    consumer_name text,
    consumer_phone text,
    pickup_name text NOT NULL,
    delivery_name text NOT NULL,
    ready_by timestamp with time zone NOT NULL,
    earliest_available_time timestamp with time zone NOT NULL,
    message text,
    status text,
    driver_id integer,
    driver_name text,
    hangtag_scanned_at timestamp with time zone,
    pickup_started timestamp with time zone,
    pickup_arrived timestamp with time zone,
    pickup_successful timestamp with time zone,
    delivery_started timestamp with time zone,
    delivery_arrived timestamp with time zone,
    delivery_successful timestamp with time zone,
    cancel_status text,
    cancel_reason text,
    cancel_requested_at timestamp with time zone,
    canceled_at timestamp with time zone,
    settled boolean DEFAULT false NOT NULL,
    active integer DEFAULT 1 NOT NULL,
    vehicle_stock text,
    vehicle_vin text,
    vehicle_year text,
    vehicle_make text,
    vehicle_model text,
    vehicle_color text,
    manual_flag boolean,
    weight_class integer DEFAULT 1 NOT NULL,
    reference_num text,
    dealer_contact text,
    special_instructions text,
    workflowset_id integer,
    pickup_workflow_data jsonb,
    delivery_workflow_data jsonb,
    pickup_photos text[] DEFAULT '{}'::text[] NOT NULL,
    delivery_photos text[] DEFAULT '{}'::text[] NOT NULL,
    sla_id integer,
    third_party_payer integer,
    config jsonb,
    createdat timestamp with time zone DEFAULT now() NOT NULL,
    updatedat timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE public.moves ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.moves_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.ndc_deno_migrations_v1 (
    name text NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE public.regions ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.regions_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.rooftops (
    id integer NOT NULL,
    name text NOT NULL,
    location_id integer,
    allows_triangle boolean DEFAULT false NOT NULL
);
ALTER TABLE public.rooftops ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.rooftops_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.webhooks (
    customer_id integer NOT NULL,
    url text NOT NULL,
    secret text NOT NULL
);
CREATE TABLE public.workflowsets (
    id integer NOT NULL,
    customer_id integer NOT NULL,
    name text NOT NULL,
    pickup_workflow text DEFAULT 'standard'::text NOT NULL,
    delivery_workflow text DEFAULT 'standard'::text NOT NULL,
    contract_id integer
);
ALTER TABLE public.workflowsets ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.workflowsets_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
ALTER TABLE ONLY ndc_deno_queue.job ATTACH PARTITION ndc_deno_queue.job_common DEFAULT;
ALTER TABLE ONLY ndc_deno_queue.queue_stats ATTACH PARTITION ndc_deno_queue.queue_stats_20261224 FOR VALUES FROM ('2026-12-24 00:00:00+00') TO ('2026-12-25 00:00:00+00');
ALTER TABLE ONLY ndc_deno_queue.queue_stats ATTACH PARTITION ndc_deno_queue.queue_stats_20261225 FOR VALUES FROM ('2026-12-25 00:00:00+00') TO ('2026-12-26 00:00:00+00');
INSERT INTO ndc_deno_events.invocations VALUES ('9e901807-08f1-8c2f-8d92-bef800000000', 1, 'schedule:settlement.due:2026-12-24T08:00:00.000Z', 'laAX/iDEO1NPFjyTDcem6jaYpws=', 'completed', '{"id":"schedule:settlement.due:2026-12-24T08:00:00.000Z","created_at":"2026-12-24T08:00:00.000Z","trigger":{"name":"settlement.due"},"table":{"schema":"ndc_deno","name":"schedules"},"event":{"op":"MANUAL","data":{"old":null,"new":{"id":"settlement.due","scheduled_at":"2026-12-24T08:00:00.000Z"}},"session_variables":{"x-hasura-role":"admin"}}}', 'settlement.due', 'settlement.due', 'schedules', 'MANUAL', 'settlement.due', 'system', NULL, '5220c8b3-b4a7-4b8e-8011-39397caf7551', NULL, NULL, 0, 1, '[{"name": "settlement.due", "status": "completed", "nestsIds": true, "handlerMs": 11, "detectionMs": 0}]', NULL, 13, '2026-12-24 17:38:41.490644+00', '2026-12-24 17:38:42.026509+00');
INSERT INTO ndc_deno_events.invocations VALUES ('92c5e361-c659-8b96-8d6d-447400000000', 3, '163f134c-ec98-4907-bfe4-8287f36d8dda', 'zhK4vfH27zDtqYIUreHlvGhnw9E=', 'completed', '{"id":"163f134c-ec98-4907-bfe4-8287f36d8dda","created_at":"2026-12-24T17:38:42.043Z","trigger":{"name":"recordEvent"},"table":{"schema":"public","name":"events"},"delivery_info":{"current_retry":0,"max_retries":0},"event":{"op":"INSERT","data":{"old":null,"new":{"id":"1","name":"move.created","move_id":1,"customer_id":1}},"session_variables":{"x-hasura-role":"admin"}}}', NULL, 'recordEvent', 'events', 'INSERT', '1', 'system', 'recordEvent|5e7b9fe8-82c7-4e26-bb00-c1937a74368e|ac376190-c4e9-82ba-81e3-e3c9f63d9c27', '5e7b9fe8-82c7-4e26-bb00-c1937a74368e', 'ac376190-c4e9-82ba-81e3-e3c900000000', 'ac376190-c4e9-82ba-81e3-e3c9f63d9c27', 1, 1, '[{"name": "event.recorded", "status": "completed", "nestsIds": true, "handlerMs": 34, "detectionMs": 0}, {"name": "move.cancel.failed", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.partial", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.pending", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.succeeded", "status": "not_detected", "detectionMs": 0}, {"name": "move.created", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.arrived", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.started", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.successful", "status": "not_detected", "detectionMs": 0}, {"name": "move.dispatched", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.arrived", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.started", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.successful", "status": "not_detected", "detectionMs": 0}, {"name": "move.settled", "status": "not_detected", "detectionMs": 0}]', NULL, 39, '2026-12-24 17:38:42.026831+00', '2026-12-24 17:38:42.103111+00');
INSERT INTO ndc_deno_events.invocations VALUES ('ac376190-c4e9-82ba-81e3-e3c900000000', 2, 'bfb7067b-9555-4fcd-bc47-d85857d74003', 'EqKCjUoJHeNd3cMiZatTrKk6mg0=', 'completed', '{"id":"bfb7067b-9555-4fcd-bc47-d85857d74003","created_at":"2026-12-24T17:38:41.987Z","trigger":{"name":"createOneWayMove"},"table":{"schema":"public","name":"moves"},"delivery_info":{"current_retry":0,"max_retries":0},"event":{"op":"INSERT","data":{"old":null,"new":{"id":1,"customer_id":1,"lane_id":1,"job_id":1,"cardinality":0,"scenario_key":"stranded-no-rideshare","usecase_key":"one-way","move_type":"drive","class":"stranded","consumer_at_pickup":0,"consumer_type":null,"consumer_name":null,"consumer_phone":null,"pickup_name":"Lot","delivery_name":"Home","ready_by":"2030-01-08T15:00:00.000Z","earliest_available_time":"2030-01-08T15:00:00.000Z","message":null,"status":null,"driver_id":null,"driver_name":null,"hangtag_scanned_at":null,"pickup_started":null,"pickup_arrived":null,"pickup_successful":null,"delivery_started":null,"delivery_arrived":null,"delivery_successful":null,"cancel_status":null,"cancel_reason":null,"cancel_requested_at":null,"canceled_at":null,"settled":false,"active":1,"vehicle_stock":null,"vehicle_vin":null,"vehicle_year":null,"vehicle_make":"Honda","vehicle_model":"Civic","vehicle_color":null,"manual_flag":false,"weight_class":1,"reference_num":"completed","dealer_contact":null,"special_instructions":null,"workflowset_id":1,"pickup_workflow_data":null,"delivery_workflow_data":null,"pickup_photos":[],"delivery_photos":[],"sla_id":null,"third_party_payer":null,"config":null,"createdat":"2026-12-24T17:38:41.953Z","updatedat":"2026-12-24T17:38:41.953Z"}},"session_variables":{"x-hasura-role":"admin"}}}', NULL, 'createOneWayMove', 'moves', 'INSERT', '1', 'system', NULL, '5e7b9fe8-82c7-4e26-bb00-c1937a74368e', NULL, NULL, 0, 1, '[{"name": "event.recorded", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.failed", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.partial", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.pending", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.succeeded", "status": "not_detected", "detectionMs": 0}, {"name": "move.created", "status": "completed", "nestsIds": true, "handlerMs": 26, "detectionMs": 0}, {"name": "move.delivery.arrived", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.started", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.successful", "status": "not_detected", "detectionMs": 0}, {"name": "move.dispatched", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.arrived", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.started", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.successful", "status": "not_detected", "detectionMs": 0}, {"name": "move.settled", "status": "not_detected", "detectionMs": 0}]', NULL, 27, '2026-12-24 17:38:41.953266+00', '2026-12-24 17:38:42.06092+00');
INSERT INTO ndc_deno_events.invocations VALUES ('8618c001-a1bc-8e96-8e65-cb5300000000', 4, '26f412d3-736e-40b7-9768-da80fb4ed134', 'tcLRdreWPSQWDyPEJ8sLco3krBE=', 'completed', '{"id":"26f412d3-736e-40b7-9768-da80fb4ed134","created_at":"2026-12-24T17:38:42.132Z","trigger":{"name":"createOneWayMove"},"table":{"schema":"public","name":"moves"},"delivery_info":{"current_retry":0,"max_retries":0},"event":{"op":"INSERT","data":{"old":null,"new":{"id":2,"customer_id":1,"lane_id":1,"job_id":2,"cardinality":0,"scenario_key":"stranded-no-rideshare","usecase_key":"one-way","move_type":"drive","class":"stranded","consumer_at_pickup":0,"consumer_type":null,"consumer_name":null,"consumer_phone":null,"pickup_name":"Lot","delivery_name":"Home","ready_by":"2030-01-08T15:00:00.000Z","earliest_available_time":"2030-01-08T15:00:00.000Z","message":null,"status":null,"driver_id":null,"driver_name":null,"hangtag_scanned_at":null,"pickup_started":null,"pickup_arrived":null,"pickup_successful":null,"delivery_started":null,"delivery_arrived":null,"delivery_successful":null,"cancel_status":null,"cancel_reason":null,"cancel_requested_at":null,"canceled_at":null,"settled":false,"active":1,"vehicle_stock":null,"vehicle_vin":null,"vehicle_year":null,"vehicle_make":"Honda","vehicle_model":"Civic","vehicle_color":null,"manual_flag":false,"weight_class":1,"reference_num":"dead","dealer_contact":null,"special_instructions":null,"workflowset_id":1,"pickup_workflow_data":null,"delivery_workflow_data":null,"pickup_photos":[],"delivery_photos":[],"sla_id":null,"third_party_payer":null,"config":null,"createdat":"2026-12-24T17:38:42.123Z","updatedat":"2026-12-24T17:38:42.123Z"}},"session_variables":{"x-hasura-role":"admin"}}}', NULL, 'createOneWayMove', 'moves', 'INSERT', '2', 'system', NULL, 'acb0e7e5-9422-486a-923b-4988c66cb3e9', NULL, NULL, 0, 1, '[{"name": "event.recorded", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.failed", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.partial", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.pending", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.succeeded", "status": "not_detected", "detectionMs": 0}, {"name": "move.created", "status": "completed", "nestsIds": true, "handlerMs": 12, "detectionMs": 0}, {"name": "move.delivery.arrived", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.started", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.successful", "status": "not_detected", "detectionMs": 0}, {"name": "move.dispatched", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.arrived", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.started", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.successful", "status": "not_detected", "detectionMs": 0}, {"name": "move.settled", "status": "not_detected", "detectionMs": 0}]', NULL, 13, '2026-12-24 17:38:42.123297+00', '2026-12-24 17:38:42.171647+00');
INSERT INTO ndc_deno_events.invocations VALUES ('e39ce8dd-2a18-8cdb-8ca9-c02800000000', 5, '72275609-cfd9-4c9f-ab48-211c84c554ec', 'PpH5biA7fE1heCfSWwgr6mdLrCs=', 'failed', '{"id":"72275609-cfd9-4c9f-ab48-211c84c554ec","created_at":"2026-12-24T17:38:42.164Z","trigger":{"name":"recordEvent"},"table":{"schema":"public","name":"events"},"delivery_info":{"current_retry":0,"max_retries":0},"event":{"op":"INSERT","data":{"old":null,"new":{"id":"2","name":"move.created","move_id":2,"customer_id":1}},"session_variables":{"x-hasura-role":"admin"}}}', NULL, 'recordEvent', 'events', 'INSERT', '2', 'system', 'recordEvent|acb0e7e5-9422-486a-923b-4988c66cb3e9|8618c001-a1bc-8e96-8e65-cb53f63d9c27', 'acb0e7e5-9422-486a-923b-4988c66cb3e9', '8618c001-a1bc-8e96-8e65-cb5300000000', '8618c001-a1bc-8e96-8e65-cb53f63d9c27', 1, 1, '[{"name": "event.recorded", "status": "failed", "nestsIds": true, "handlerMs": 9, "detectionMs": 0}, {"name": "move.cancel.failed", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.partial", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.pending", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.succeeded", "status": "not_detected", "detectionMs": 0}, {"name": "move.created", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.arrived", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.started", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.successful", "status": "not_detected", "detectionMs": 0}, {"name": "move.dispatched", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.arrived", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.started", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.successful", "status": "not_detected", "detectionMs": 0}, {"name": "move.settled", "status": "not_detected", "detectionMs": 0}]', 'event.recorded, job sendWebhook: http://127.0.0.1:46177 answered 500', 9, '2026-12-24 17:38:42.157265+00', '2026-12-24 17:38:42.185075+00');
INSERT INTO ndc_deno_events.invocations VALUES ('48310e8e-fd6f-893f-861e-a5a500000000', 7, 'a6afcb5c-de2d-4699-9ead-8845495e7db2', 'kgu8iG5SWpdVdLOU3qu6xTIAvKI=', 'completed', '{"id":"a6afcb5c-de2d-4699-9ead-8845495e7db2","created_at":"2026-12-24T17:38:42.966Z","trigger":{"name":"createOneWayMove"},"table":{"schema":"public","name":"moves"},"delivery_info":{"current_retry":0,"max_retries":0},"event":{"op":"INSERT","data":{"old":null,"new":{"id":3,"customer_id":1,"lane_id":1,"job_id":3,"cardinality":0,"scenario_key":"stranded-no-rideshare","usecase_key":"one-way","move_type":"drive","class":"stranded","consumer_at_pickup":0,"consumer_type":null,"consumer_name":null,"consumer_phone":null,"pickup_name":"Lot","delivery_name":"Home","ready_by":"2030-01-08T15:00:00.000Z","earliest_available_time":"2030-01-08T15:00:00.000Z","message":null,"status":null,"driver_id":null,"driver_name":null,"hangtag_scanned_at":null,"pickup_started":null,"pickup_arrived":null,"pickup_successful":null,"delivery_started":null,"delivery_arrived":null,"delivery_successful":null,"cancel_status":null,"cancel_reason":null,"cancel_requested_at":null,"canceled_at":null,"settled":false,"active":1,"vehicle_stock":null,"vehicle_vin":null,"vehicle_year":null,"vehicle_make":"Honda","vehicle_model":"Civic","vehicle_color":null,"manual_flag":false,"weight_class":1,"reference_num":"retrying","dealer_contact":null,"special_instructions":null,"workflowset_id":1,"pickup_workflow_data":null,"delivery_workflow_data":null,"pickup_photos":[],"delivery_photos":[],"sla_id":null,"third_party_payer":null,"config":null,"createdat":"2026-12-24T17:38:42.922Z","updatedat":"2026-12-24T17:38:42.922Z"}},"session_variables":{"x-hasura-role":"admin"}}}', NULL, 'createOneWayMove', 'moves', 'INSERT', '3', 'system', NULL, '21018155-3954-4757-9e7a-806167d20e51', NULL, NULL, 0, 1, '[{"name": "event.recorded", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.failed", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.partial", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.pending", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.succeeded", "status": "not_detected", "detectionMs": 0}, {"name": "move.created", "status": "completed", "nestsIds": true, "handlerMs": 23, "detectionMs": 0}, {"name": "move.delivery.arrived", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.started", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.successful", "status": "not_detected", "detectionMs": 0}, {"name": "move.dispatched", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.arrived", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.started", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.successful", "status": "not_detected", "detectionMs": 0}, {"name": "move.settled", "status": "not_detected", "detectionMs": 0}]', NULL, 24, '2026-12-24 17:38:42.922161+00', '2026-12-24 17:38:43.035661+00');
INSERT INTO ndc_deno_events.invocations VALUES ('f1b1df42-9c5a-8a7a-8427-b0b800000000', 10, '374f63a8-fd4e-4952-9812-a30feb4a4764', 'gdefi1SH/+by2G7KR8T8aWX37AA=', 'waiting', '{"id":"374f63a8-fd4e-4952-9812-a30feb4a4764","created_at":"2026-12-24T17:38:43.086Z","trigger":{"name":"recordEvent"},"table":{"schema":"public","name":"events"},"delivery_info":{"current_retry":0,"max_retries":0},"event":{"op":"INSERT","data":{"old":null,"new":{"id":"4","name":"move.dispatched","move_id":3,"customer_id":1}},"session_variables":{"x-hasura-role":"admin"}}}', NULL, 'recordEvent', 'events', 'INSERT', '3', 'system', 'recordEvent|4809b7ed-044f-45bc-b4d1-572560be6208|1bcf7ced-9d4a-8978-8753-44c1c66b648d', '4809b7ed-044f-45bc-b4d1-572560be6208', '1bcf7ced-9d4a-8978-8753-44c100000000', '1bcf7ced-9d4a-8978-8753-44c1c66b648d', 1, 0, '[]', NULL, NULL, '2026-12-24 17:38:43.080668+00', NULL);
INSERT INTO ndc_deno_events.invocations VALUES ('1bcf7ced-9d4a-8978-8753-44c100000000', 8, '243ae153-9676-4ed3-a8d0-472a26ecfb05', 'kgu8iG5SWpdVdLOU3qu6xTIAvKI=', 'completed', '{"id":"243ae153-9676-4ed3-a8d0-472a26ecfb05","created_at":"2026-12-24T17:38:42.993Z","trigger":{"name":"assignDriver"},"table":{"schema":"public","name":"moves"},"delivery_info":{"current_retry":0,"max_retries":0},"event":{"op":"UPDATE","data":{"old":{"id":3,"customer_id":1,"lane_id":1,"job_id":3,"cardinality":0,"scenario_key":"stranded-no-rideshare","usecase_key":"one-way","move_type":"drive","class":"stranded","consumer_at_pickup":0,"consumer_type":null,"consumer_name":null,"consumer_phone":null,"pickup_name":"Lot","delivery_name":"Home","ready_by":"2030-01-08T15:00:00.000Z","earliest_available_time":"2030-01-08T15:00:00.000Z","message":null,"status":null,"driver_id":null,"driver_name":null,"hangtag_scanned_at":null,"pickup_started":null,"pickup_arrived":null,"pickup_successful":null,"delivery_started":null,"delivery_arrived":null,"delivery_successful":null,"cancel_status":null,"cancel_reason":null,"cancel_requested_at":null,"canceled_at":null,"settled":false,"active":1,"vehicle_stock":null,"vehicle_vin":null,"vehicle_year":null,"vehicle_make":"Honda","vehicle_model":"Civic","vehicle_color":null,"manual_flag":false,"weight_class":1,"reference_num":"retrying","dealer_contact":null,"special_instructions":null,"workflowset_id":1,"pickup_workflow_data":null,"delivery_workflow_data":null,"pickup_photos":[],"delivery_photos":[],"sla_id":null,"third_party_payer":null,"config":null,"createdat":"2026-12-24T17:38:42.922Z","updatedat":"2026-12-24T17:38:42.922Z"},"new":{"id":3,"customer_id":1,"lane_id":1,"job_id":3,"cardinality":0,"scenario_key":"stranded-no-rideshare","usecase_key":"one-way","move_type":"drive","class":"stranded","consumer_at_pickup":0,"consumer_type":null,"consumer_name":null,"consumer_phone":null,"pickup_name":"Lot","delivery_name":"Home","ready_by":"2030-01-08T15:00:00.000Z","earliest_available_time":"2030-01-08T15:00:00.000Z","message":null,"status":"dispatched","driver_id":null,"driver_name":"Driver","hangtag_scanned_at":null,"pickup_started":null,"pickup_arrived":null,"pickup_successful":null,"delivery_started":null,"delivery_arrived":null,"delivery_successful":null,"cancel_status":null,"cancel_reason":null,"cancel_requested_at":null,"canceled_at":null,"settled":false,"active":1,"vehicle_stock":null,"vehicle_vin":null,"vehicle_year":null,"vehicle_make":"Honda","vehicle_model":"Civic","vehicle_color":null,"manual_flag":false,"weight_class":1,"reference_num":"retrying","dealer_contact":null,"special_instructions":null,"workflowset_id":1,"pickup_workflow_data":null,"delivery_workflow_data":null,"pickup_photos":[],"delivery_photos":[],"sla_id":null,"third_party_payer":null,"config":null,"createdat":"2026-12-24T17:38:42.922Z","updatedat":"2026-12-24T17:38:42.991Z"}},"session_variables":{"x-hasura-role":"admin"}}}', NULL, 'assignDriver', 'moves', 'UPDATE', '3', 'system', NULL, '4809b7ed-044f-45bc-b4d1-572560be6208', NULL, NULL, 0, 1, '[{"name": "event.recorded", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.failed", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.partial", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.pending", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.succeeded", "status": "not_detected", "detectionMs": 0}, {"name": "move.created", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.arrived", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.started", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.successful", "status": "not_detected", "detectionMs": 0}, {"name": "move.dispatched", "status": "completed", "nestsIds": true, "handlerMs": 22, "detectionMs": 0}, {"name": "move.pickup.arrived", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.started", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.successful", "status": "not_detected", "detectionMs": 0}, {"name": "move.settled", "status": "not_detected", "detectionMs": 0}]', NULL, 23, '2026-12-24 17:38:42.98391+00', '2026-12-24 17:38:43.094939+00');
INSERT INTO ndc_deno_events.invocations VALUES ('b150a8ab-b32c-8244-83b1-dfdf00000000', 9, '59d895fc-e072-47ff-b9d8-dc38b319b059', 'gdefi1SH/+by2G7KR8T8aWX37AA=', 'queued', '{"id":"59d895fc-e072-47ff-b9d8-dc38b319b059","created_at":"2026-12-24T17:38:43.019Z","trigger":{"name":"recordEvent"},"table":{"schema":"public","name":"events"},"delivery_info":{"current_retry":0,"max_retries":0},"event":{"op":"INSERT","data":{"old":null,"new":{"id":"3","name":"move.created","move_id":3,"customer_id":1}},"session_variables":{"x-hasura-role":"admin"}}}', NULL, 'recordEvent', 'events', 'INSERT', '3', 'system', 'recordEvent|21018155-3954-4757-9e7a-806167d20e51|48310e8e-fd6f-893f-861e-a5a5f63d9c27', '21018155-3954-4757-9e7a-806167d20e51', '48310e8e-fd6f-893f-861e-a5a500000000', '48310e8e-fd6f-893f-861e-a5a5f63d9c27', 1, 1, '[{"name": "event.recorded", "status": "failed", "nestsIds": true, "handlerMs": 3056, "detectionMs": 0}, {"name": "move.cancel.failed", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.partial", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.pending", "status": "not_detected", "detectionMs": 0}, {"name": "move.cancel.succeeded", "status": "not_detected", "detectionMs": 0}, {"name": "move.created", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.arrived", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.started", "status": "not_detected", "detectionMs": 0}, {"name": "move.delivery.successful", "status": "not_detected", "detectionMs": 0}, {"name": "move.dispatched", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.arrived", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.started", "status": "not_detected", "detectionMs": 0}, {"name": "move.pickup.successful", "status": "not_detected", "detectionMs": 0}, {"name": "move.settled", "status": "not_detected", "detectionMs": 0}]', 'event.recorded, job sendWebhook: http://127.0.0.1:46177 answered 503', 3056, '2026-12-24 17:38:43.007882+00', NULL);
INSERT INTO ndc_deno_events.invocations VALUES ('44a20db6-e0b4-820f-8459-5e1900000000', 11, 'eae07963-17d7-41c5-be57-7c2169ac1be1', 'pLqE4KMR5+fdnx+vZ066t3FqOMU=', 'new', '{"id":"eae07963-17d7-41c5-be57-7c2169ac1be1","created_at":"2026-12-24T17:38:46.543Z","trigger":{"name":"createOneWayMove"},"table":{"schema":"public","name":"moves"},"delivery_info":{"current_retry":0,"max_retries":0},"event":{"op":"INSERT","data":{"old":null,"new":{"id":4,"customer_id":1,"lane_id":1,"job_id":4,"cardinality":0,"scenario_key":"stranded-no-rideshare","usecase_key":"one-way","move_type":"drive","class":"stranded","consumer_at_pickup":0,"consumer_type":null,"consumer_name":null,"consumer_phone":null,"pickup_name":"Lot","delivery_name":"Home","ready_by":"2030-01-08T15:00:00.000Z","earliest_available_time":"2030-01-08T15:00:00.000Z","message":null,"status":null,"driver_id":null,"driver_name":null,"hangtag_scanned_at":null,"pickup_started":null,"pickup_arrived":null,"pickup_successful":null,"delivery_started":null,"delivery_arrived":null,"delivery_successful":null,"cancel_status":null,"cancel_reason":null,"cancel_requested_at":null,"canceled_at":null,"settled":false,"active":1,"vehicle_stock":null,"vehicle_vin":null,"vehicle_year":null,"vehicle_make":"Honda","vehicle_model":"Civic","vehicle_color":null,"manual_flag":false,"weight_class":1,"reference_num":"new","dealer_contact":null,"special_instructions":null,"workflowset_id":1,"pickup_workflow_data":null,"delivery_workflow_data":null,"pickup_photos":[],"delivery_photos":[],"sla_id":null,"third_party_payer":null,"config":null,"createdat":"2026-12-24T17:38:46.528Z","updatedat":"2026-12-24T17:38:46.528Z"}},"session_variables":{"x-hasura-role":"admin"}}}', NULL, 'createOneWayMove', 'moves', 'INSERT', '4', 'system', NULL, '27f061e6-bfd0-41ef-a159-bc4653eca0f4', NULL, NULL, 0, 0, '[]', NULL, NULL, '2026-12-24 17:38:46.528779+00', NULL);
INSERT INTO ndc_deno_events.jobs VALUES ('9e901807-08f1-8c2f-8d92-bef800000000', '9e901807-08f1-8c2f-8d92-bef80ff02a2e', 'settlement.due', 'settleDueMoves', 'completed', 1, NULL, '{"retries":10}', '{"settled":0}', NULL, NULL, '2026-12-24 17:38:42.013+00', 6);
INSERT INTO ndc_deno_events.jobs VALUES ('ac376190-c4e9-82ba-81e3-e3c900000000', 'ac376190-c4e9-82ba-81e3-e3c9f63d9c27', 'move.created', 'recordEvent', 'completed', 1, NULL, '{"retries":10}', '{"event_id":"1"}', NULL, NULL, '2026-12-24 17:38:42.024+00', 24);
INSERT INTO ndc_deno_events.jobs VALUES ('92c5e361-c659-8b96-8d6d-447400000000', '92c5e361-c659-8b96-8d6d-44740d590f19', 'event.recorded', 'sendWebhook', 'completed', 1, NULL, '{"retries":0}', '{"sent":"move.created","status":204}', NULL, NULL, '2026-12-24 17:38:42.068+00', 30);
INSERT INTO ndc_deno_events.jobs VALUES ('8618c001-a1bc-8e96-8e65-cb5300000000', '8618c001-a1bc-8e96-8e65-cb53f63d9c27', 'move.created', 'recordEvent', 'completed', 1, NULL, '{"retries":10}', '{"event_id":"2"}', NULL, NULL, '2026-12-24 17:38:42.156+00', 10);
INSERT INTO ndc_deno_events.jobs VALUES ('e39ce8dd-2a18-8cdb-8ca9-c02800000000', 'e39ce8dd-2a18-8cdb-8ca9-c0280d590f19', 'event.recorded', 'sendWebhook', 'failed', 1, NULL, '{"retries":0}', NULL, 'http://127.0.0.1:46177 answered 500', 'JobError: http://127.0.0.1:46177 answered 500
    at deliver (file:///app/src/events/jobs/http.ts:65:9)
    at async sendWebhook (file:///app/functions/webhooks/send.ts:17:32)
    at async Lifetime.race (file:///app/src/timing/lifetime.ts:43:14)
    at async file:///app/src/events/attempts.ts:107:23
    at async attempt (file:///app/src/events/attempts.ts:90:10)
    at async perform (file:///app/src/events/attempts.ts:56:20)
    at async outcome (file:///app/src/events/invocation.ts:119:16)
    at async Promise.all (index 0)
    at async run (file:///app/src/events/run.ts:44:10)
    at async Invocation.#runModule (file:///app/src/events/invocation.ts:191:21)', '2026-12-24 17:38:42.175+00', 4);
INSERT INTO ndc_deno_events.jobs VALUES ('48310e8e-fd6f-893f-861e-a5a500000000', '48310e8e-fd6f-893f-861e-a5a5f63d9c27', 'move.created', 'recordEvent', 'completed', 1, NULL, '{"retries":10}', '{"event_id":"3"}', NULL, NULL, '2026-12-24 17:38:43.006+00', 20);
INSERT INTO ndc_deno_events.jobs VALUES ('1bcf7ced-9d4a-8978-8753-44c100000000', '1bcf7ced-9d4a-8978-8753-44c1c66b648d', 'move.dispatched', 'recordEvent', 'completed', 1, NULL, '{"retries":10}', '{"event_id":"4"}', NULL, NULL, '2026-12-24 17:38:43.071+00', 18);
INSERT INTO ndc_deno_events.jobs VALUES ('b150a8ab-b32c-8244-83b1-dfdf00000000', 'b150a8ab-b32c-8244-83b1-dfdf0d590f19', 'event.recorded', 'sendWebhook', 'retrying', 3, '2026-12-24 17:38:50.09+00', '{"retries":35}', NULL, 'http://127.0.0.1:46177 answered 503', 'JobError: http://127.0.0.1:46177 answered 503
    at deliver (file:///app/src/events/jobs/http.ts:65:9)
    at async sendWebhook (file:///app/functions/webhooks/send.ts:17:32)
    at async Lifetime.race (file:///app/src/timing/lifetime.ts:43:14)
    at async file:///app/src/events/attempts.ts:107:23
    at async attempt (file:///app/src/events/attempts.ts:90:10)
    at async perform (file:///app/src/events/attempts.ts:56:20)
    at async outcome (file:///app/src/events/invocation.ts:119:16)
    at async Promise.all (index 0)
    at async run (file:///app/src/events/run.ts:44:10)
    at async Invocation.#runModule (file:///app/src/events/invocation.ts:191:21)', '2026-12-24 17:38:46.073+00', 16);
INSERT INTO ndc_deno_queue.job_common VALUES ('fba43621-7183-4f16-845c-9bae44e3efa9', 'invocations', 0, '{"id": "b150a8ab-b32c-8244-83b1-dfdf00000000"}', 'created', 1000000, 0, 0, false, NULL, 86400, 604800, NULL, NULL, NULL, NULL, '2026-12-24 17:38:50.09+00', '2026-12-24 17:38:46.096019+00', NULL, NULL, '2036-12-21 17:38:50.09+00', NULL, NULL, 'standard', NULL, 10, false, false, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO ndc_deno_queue.queue VALUES ('invocations', 'standard', 1000000, 0, false, NULL, 86400, 315360000, 604800, NULL, false, 'job_common', 0, 0, 0, 0, 0, 1, 0, 1, 0, '2026-12-24 17:38:34.954+00', 0, 0, 0, NULL, NULL, NULL, NULL, NULL, '{0}', 10, false, NULL, NULL, '2026-12-24 17:38:44.930701+00', '2026-12-24 17:38:44.933012+00', '2026-12-24 17:38:44.952413+00', '2026-12-24 17:38:41.959847+00', '2026-12-24 17:38:42.948894+00');
INSERT INTO ndc_deno_queue.version VALUES (48, NULL, '2026-12-24 17:38:41.964608+00', '2026-12-24 17:38:41.95693+00', '2026-12-24 17:38:44.96765+00', NULL);
INSERT INTO public.contracts OVERRIDING SYSTEM VALUE VALUES (1, 1, '2000-01-01', NULL, '[{"type": "flat", "class": "stranded", "rates": [40, 44, 48, 56, 64, 72], "distance_end": 10, "distance_start": 0}, {"type": "flat", "class": "stranded", "rates": [60, 66, 72, 84, 96, 108], "distance_end": 30, "distance_start": 10}, {"type": "per", "class": "stranded", "rates": [2, 2.2, 2.4, 2.8, 3.2, 3.6], "distance_start": 30}, {"type": "flat", "class": "base", "rates": [30, 33, 36, 42, 48, 54], "distance_end": 10, "distance_start": 0}, {"type": "flat", "class": "base", "rates": [45, 49.5, 54, 63, 72, 81], "distance_end": 30, "distance_start": 10}, {"type": "per", "class": "base", "rates": [1.5, 1.65, 1.8, 2.1, 2.4, 2.7], "distance_start": 30}]');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (1, 'ac376190-c4e9-82ba-81e3-e3c9f63d9c27', 'move.created', 1, 1, '2026-12-24 17:38:41.953+00', '{"move": {"id": 1, "status": null, "lane_id": 1, "rooftop": 1, "settled": false, "vehicle": {"vin": null, "make": "Honda", "year": null, "color": null, "model": "Civic", "stock": null, "manual": false}, "lane_uri": "https://moves.example/v1/lanes/1", "move_uri": "https://moves.example/v1/moves/1", "ready_by": "2030-01-08T15:00:00.000Z", "move_type": "drive", "driver_name": null, "usecase_key": "one-way", "workflowset": 1, "scenario_key": "stranded-no-rideshare", "cancel_reason": null, "cancel_status": "not cancelled", "consumer_name": null, "reference_num": "completed", "tracking_link": null, "consumer_phone": null, "dealer_contact": null, "distance_miles": 15.8, "pickup_arrived": null, "pickup_started": null, "parent_scenario": {"moves": [{"id": 1, "move_type": "drive", "cardinality": 0, "pickup_time": null, "usecase_key": "one-way", "consumer_type": null, "consumer_at_pickup": false}], "cardinality": 0, "scenario_key": "stranded-no-rideshare"}, "delivery_arrived": null, "delivery_started": null, "move_details_url": "https://moves.example/moves/1", "pickup_successful": null, "consumer_at_pickup": false, "hangtag_scanned_at": null, "delivery_successful": null, "pickup_workflow_data": null, "special_instructions": null, "delivery_workflow_data": null}, "charge": null, "message": null, "pickup_photos": [], "delivery_photos": [], "pickup_location": {"lat": 37.5498, "lon": -77.4588, "name": "Lot", "location_id": 3, "full_address": "12 West Broad Street, Richmond, VA 23220", "google_place_id": null}, "delivery_location": {"lat": 37.7395, "lon": -77.4784, "name": "Home", "location_id": 2, "full_address": "7 Elm Road, Ashland, VA 23005", "google_place_id": null}, "ready_by_time_utc": "2030-01-08T15:00:00.000Z", "earliest_available_time": "2030-01-08T15:00:00.000Z"}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (2, '8618c001-a1bc-8e96-8e65-cb53f63d9c27', 'move.created', 2, 1, '2026-12-24 17:38:42.123+00', '{"move": {"id": 2, "status": null, "lane_id": 1, "rooftop": 1, "settled": false, "vehicle": {"vin": null, "make": "Honda", "year": null, "color": null, "model": "Civic", "stock": null, "manual": false}, "lane_uri": "https://moves.example/v1/lanes/1", "move_uri": "https://moves.example/v1/moves/2", "ready_by": "2030-01-08T15:00:00.000Z", "move_type": "drive", "driver_name": null, "usecase_key": "one-way", "workflowset": 1, "scenario_key": "stranded-no-rideshare", "cancel_reason": null, "cancel_status": "not cancelled", "consumer_name": null, "reference_num": "dead", "tracking_link": null, "consumer_phone": null, "dealer_contact": null, "distance_miles": 15.8, "pickup_arrived": null, "pickup_started": null, "parent_scenario": {"moves": [{"id": 2, "move_type": "drive", "cardinality": 0, "pickup_time": null, "usecase_key": "one-way", "consumer_type": null, "consumer_at_pickup": false}], "cardinality": 0, "scenario_key": "stranded-no-rideshare"}, "delivery_arrived": null, "delivery_started": null, "move_details_url": "https://moves.example/moves/2", "pickup_successful": null, "consumer_at_pickup": false, "hangtag_scanned_at": null, "delivery_successful": null, "pickup_workflow_data": null, "special_instructions": null, "delivery_workflow_data": null}, "charge": null, "message": null, "pickup_photos": [], "delivery_photos": [], "pickup_location": {"lat": 37.5498, "lon": -77.4588, "name": "Lot", "location_id": 3, "full_address": "12 West Broad Street, Richmond, VA 23220", "google_place_id": null}, "delivery_location": {"lat": 37.7395, "lon": -77.4784, "name": "Home", "location_id": 2, "full_address": "7 Elm Road, Ashland, VA 23005", "google_place_id": null}, "ready_by_time_utc": "2030-01-08T15:00:00.000Z", "earliest_available_time": "2030-01-08T15:00:00.000Z"}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (3, '48310e8e-fd6f-893f-861e-a5a5f63d9c27', 'move.created', 3, 1, '2026-12-24 17:38:42.922+00', '{"move": {"id": 3, "status": null, "lane_id": 1, "rooftop": 1, "settled": false, "vehicle": {"vin": null, "make": "Honda", "year": null, "color": null, "model": "Civic", "stock": null, "manual": false}, "lane_uri": "https://moves.example/v1/lanes/1", "move_uri": "https://moves.example/v1/moves/3", "ready_by": "2030-01-08T15:00:00.000Z", "move_type": "drive", "driver_name": null, "usecase_key": "one-way", "workflowset": 1, "scenario_key": "stranded-no-rideshare", "cancel_reason": null, "cancel_status": "not cancelled", "consumer_name": null, "reference_num": "retrying", "tracking_link": null, "consumer_phone": null, "dealer_contact": null, "distance_miles": 15.8, "pickup_arrived": null, "pickup_started": null, "parent_scenario": {"moves": [{"id": 3, "move_type": "drive", "cardinality": 0, "pickup_time": null, "usecase_key": "one-way", "consumer_type": null, "consumer_at_pickup": false}], "cardinality": 0, "scenario_key": "stranded-no-rideshare"}, "delivery_arrived": null, "delivery_started": null, "move_details_url": "https://moves.example/moves/3", "pickup_successful": null, "consumer_at_pickup": false, "hangtag_scanned_at": null, "delivery_successful": null, "pickup_workflow_data": null, "special_instructions": null, "delivery_workflow_data": null}, "charge": null, "message": null, "pickup_photos": [], "delivery_photos": [], "pickup_location": {"lat": 37.5498, "lon": -77.4588, "name": "Lot", "location_id": 3, "full_address": "12 West Broad Street, Richmond, VA 23220", "google_place_id": null}, "delivery_location": {"lat": 37.7395, "lon": -77.4784, "name": "Home", "location_id": 2, "full_address": "7 Elm Road, Ashland, VA 23005", "google_place_id": null}, "ready_by_time_utc": "2030-01-08T15:00:00.000Z", "earliest_available_time": "2030-01-08T15:00:00.000Z"}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (4, '1bcf7ced-9d4a-8978-8753-44c1c66b648d', 'move.dispatched', 3, 1, '2026-12-24 17:38:42.991+00', '{"move": {"id": 3, "status": "dispatched", "lane_id": 1, "rooftop": 1, "settled": false, "vehicle": {"vin": null, "make": "Honda", "year": null, "color": null, "model": "Civic", "stock": null, "manual": false}, "lane_uri": "https://moves.example/v1/lanes/1", "move_uri": "https://moves.example/v1/moves/3", "ready_by": "2030-01-08T15:00:00.000Z", "move_type": "drive", "driver_name": "Driver", "usecase_key": "one-way", "workflowset": 1, "scenario_key": "stranded-no-rideshare", "cancel_reason": null, "cancel_status": "not cancelled", "consumer_name": null, "reference_num": "retrying", "tracking_link": null, "consumer_phone": null, "dealer_contact": null, "distance_miles": 15.8, "pickup_arrived": null, "pickup_started": null, "parent_scenario": {"moves": [{"id": 3, "move_type": "drive", "cardinality": 0, "pickup_time": null, "usecase_key": "one-way", "consumer_type": null, "consumer_at_pickup": false}], "cardinality": 0, "scenario_key": "stranded-no-rideshare"}, "delivery_arrived": null, "delivery_started": null, "move_details_url": "https://moves.example/moves/3", "pickup_successful": null, "consumer_at_pickup": false, "hangtag_scanned_at": null, "delivery_successful": null, "pickup_workflow_data": null, "special_instructions": null, "delivery_workflow_data": null}, "charge": null, "message": null, "pickup_photos": [], "delivery_photos": [], "pickup_location": {"lat": 37.5498, "lon": -77.4588, "name": "Lot", "location_id": 3, "full_address": "12 West Broad Street, Richmond, VA 23220", "google_place_id": null}, "delivery_location": {"lat": 37.7395, "lon": -77.4784, "name": "Home", "location_id": 2, "full_address": "7 Elm Road, Ashland, VA 23005", "google_place_id": null}, "ready_by_time_utc": "2030-01-08T15:00:00.000Z", "earliest_available_time": "2030-01-08T15:00:00.000Z"}');
INSERT INTO public.lanes OVERRIDING SYSTEM VALUE VALUES (1, 1, 3, 2, 15.8);
INSERT INTO public.locations OVERRIDING SYSTEM VALUE VALUES (1, 1, '23220 100 demonstration way', 'Demonstration Motors', NULL, '100 Demonstration Way, Richmond, VA 23220', '100 Demonstration Way', NULL, 'Richmond', 'VA', '23220', 37.5498, -77.4588, NULL, 'America/New_York', 'customer', true, NULL);
INSERT INTO public.locations OVERRIDING SYSTEM VALUE VALUES (2, 1, '23005 7 elm rd', 'Home', NULL, '7 Elm Road, Ashland, VA 23005', '7 Elm Road', NULL, 'Ashland', 'VA', '23005', 37.7395, -77.4784, NULL, 'America/New_York', 'customer', true, NULL);
INSERT INTO public.locations OVERRIDING SYSTEM VALUE VALUES (3, 1, '23220 12 w broad st', 'Lot', NULL, '12 West Broad Street, Richmond, VA 23220', '12 West Broad Street', NULL, 'Richmond', 'VA', '23220', 37.5498, -77.4588, NULL, 'America/New_York', 'customer', true, NULL);
INSERT INTO public.moves OVERRIDING SYSTEM VALUE VALUES (1, 1, 1, 1, 0, 'stranded-no-rideshare', 'one-way', 'drive', 'stranded', 0, NULL, NULL, NULL, 'Lot', 'Home', '2030-01-08 15:00:00+00', '2030-01-08 15:00:00+00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, false, 1, NULL, NULL, NULL, 'Honda', 'Civic', NULL, false, 1, 'completed', NULL, NULL, 1, NULL, NULL, '{}', '{}', NULL, NULL, NULL, '2026-12-24 17:38:41.953266+00', '2026-12-24 17:38:41.953266+00');
INSERT INTO public.moves OVERRIDING SYSTEM VALUE VALUES (2, 1, 1, 2, 0, 'stranded-no-rideshare', 'one-way', 'drive', 'stranded', 0, NULL, NULL, NULL, 'Lot', 'Home', '2030-01-08 15:00:00+00', '2030-01-08 15:00:00+00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, false, 1, NULL, NULL, NULL, 'Honda', 'Civic', NULL, false, 1, 'dead', NULL, NULL, 1, NULL, NULL, '{}', '{}', NULL, NULL, NULL, '2026-12-24 17:38:42.123297+00', '2026-12-24 17:38:42.123297+00');
INSERT INTO public.moves OVERRIDING SYSTEM VALUE VALUES (3, 1, 1, 3, 0, 'stranded-no-rideshare', 'one-way', 'drive', 'stranded', 0, NULL, NULL, NULL, 'Lot', 'Home', '2030-01-08 15:00:00+00', '2030-01-08 15:00:00+00', NULL, 'dispatched', NULL, 'Driver', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, false, 1, NULL, NULL, NULL, 'Honda', 'Civic', NULL, false, 1, 'retrying', NULL, NULL, 1, NULL, NULL, '{}', '{}', NULL, NULL, NULL, '2026-12-24 17:38:42.922161+00', '2026-12-24 17:38:42.991+00');
INSERT INTO public.moves OVERRIDING SYSTEM VALUE VALUES (4, 1, 1, 4, 0, 'stranded-no-rideshare', 'one-way', 'drive', 'stranded', 0, NULL, NULL, NULL, 'Lot', 'Home', '2030-01-08 15:00:00+00', '2030-01-08 15:00:00+00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, false, 1, NULL, NULL, NULL, 'Honda', 'Civic', NULL, false, 1, 'new', NULL, NULL, 1, NULL, NULL, '{}', '{}', NULL, NULL, NULL, '2026-12-24 17:38:46.528779+00', '2026-12-24 17:38:46.528779+00');
INSERT INTO public.ndc_deno_migrations_v1 VALUES ('moves 1: places', '2026-12-24 17:38:41.401291+00');
INSERT INTO public.ndc_deno_migrations_v1 VALUES ('moves 2: contracts', '2026-12-24 17:38:41.401291+00');
INSERT INTO public.ndc_deno_migrations_v1 VALUES ('moves 3: moves', '2026-12-24 17:38:41.401291+00');
INSERT INTO public.ndc_deno_migrations_v1 VALUES ('moves 4: charges', '2026-12-24 17:38:41.401291+00');
INSERT INTO public.ndc_deno_migrations_v1 VALUES ('moves 5: demonstration rooftop', '2026-12-24 17:38:41.401291+00');
INSERT INTO public.ndc_deno_migrations_v1 VALUES ('moves 6: events', '2026-12-24 17:38:41.401291+00');
INSERT INTO public.ndc_deno_migrations_v1 VALUES ('ndc-deno/events/1', '2026-12-24 17:38:41.401291+00');
INSERT INTO public.regions OVERRIDING SYSTEM VALUE VALUES (1, 'Contiguous United States', 39.83, -98.58, 1700);
INSERT INTO public.rooftops OVERRIDING SYSTEM VALUE VALUES (1, 'Demonstration Motors', 1, true);
INSERT INTO public.webhooks VALUES (1, 'http://127.0.0.1:46177/hook', '7643a98c531076d3abc40e98f1b392bc4d49a912916a4f25f72942e3708bb94b');
INSERT INTO public.workflowsets OVERRIDING SYSTEM VALUE VALUES (1, 1, 'Standard', 'standard', 'standard', NULL);
SELECT pg_catalog.setval('ndc_deno_events.arrivals', 11, true);
SELECT pg_catalog.setval('public.charges_id_seq', 1, false);
SELECT pg_catalog.setval('public.contracts_id_seq', 1, true);
SELECT pg_catalog.setval('public.events_id_seq', 4, true);
SELECT pg_catalog.setval('public.invoices_id_seq', 1, false);
SELECT pg_catalog.setval('public.job_ids', 4, true);
SELECT pg_catalog.setval('public.lanes_id_seq', 1, true);
SELECT pg_catalog.setval('public.locations_id_seq', 3, true);
SELECT pg_catalog.setval('public.moves_id_seq', 4, true);
SELECT pg_catalog.setval('public.regions_id_seq', 1, true);
SELECT pg_catalog.setval('public.rooftops_id_seq', 1, true);
SELECT pg_catalog.setval('public.workflowsets_id_seq', 1, true);
ALTER TABLE ONLY ndc_deno_events.invocations
    ADD CONSTRAINT invocations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY ndc_deno_events.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (invocation_id, id);
ALTER TABLE ONLY ndc_deno_queue.bam
    ADD CONSTRAINT bam_pkey PRIMARY KEY (id);
ALTER TABLE ONLY ndc_deno_queue.instance
    ADD CONSTRAINT instance_pkey PRIMARY KEY (id);
ALTER TABLE ONLY ndc_deno_queue.job
    ADD CONSTRAINT job_pkey PRIMARY KEY (name, id);
ALTER TABLE ONLY ndc_deno_queue.job_common
    ADD CONSTRAINT job_common_pkey PRIMARY KEY (name, id);
ALTER TABLE ONLY ndc_deno_queue.job_dependency
    ADD CONSTRAINT job_dependency_pkey PRIMARY KEY (child_name, child_id, parent_name, parent_id);
ALTER TABLE ONLY ndc_deno_queue.queue
    ADD CONSTRAINT queue_pkey PRIMARY KEY (name);
ALTER TABLE ONLY ndc_deno_queue.queue_stats
    ADD CONSTRAINT queue_stats_pkey PRIMARY KEY (id, captured_on);
ALTER TABLE ONLY ndc_deno_queue.queue_stats_20261224
    ADD CONSTRAINT queue_stats_20261224_pkey PRIMARY KEY (id, captured_on);
ALTER TABLE ONLY ndc_deno_queue.queue_stats_20261225
    ADD CONSTRAINT queue_stats_20261225_pkey PRIMARY KEY (id, captured_on);
ALTER TABLE ONLY ndc_deno_queue.schedule
    ADD CONSTRAINT schedule_pkey PRIMARY KEY (name, key);
ALTER TABLE ONLY ndc_deno_queue.subscription
    ADD CONSTRAINT subscription_pkey PRIMARY KEY (event, name);
ALTER TABLE ONLY ndc_deno_queue.version
    ADD CONSTRAINT version_pkey PRIMARY KEY (version);
ALTER TABLE ONLY ndc_deno_queue.warning
    ADD CONSTRAINT warning_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.charges
    ADD CONSTRAINT charges_move_id_key UNIQUE (move_id);
ALTER TABLE ONLY public.charges
    ADD CONSTRAINT charges_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.contracts
    ADD CONSTRAINT contracts_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_job_key_key UNIQUE (job_key);
ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.idempotency_keys
    ADD CONSTRAINT idempotency_keys_pkey PRIMARY KEY (customer_id, key);
ALTER TABLE ONLY public.invoices
    ADD CONSTRAINT invoices_customer_id_third_party_payer_month_key UNIQUE NULLS NOT DISTINCT (customer_id, third_party_payer, month);
ALTER TABLE ONLY public.invoices
    ADD CONSTRAINT invoices_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.lanes
    ADD CONSTRAINT lanes_pickup_location_id_delivery_location_id_key UNIQUE (pickup_location_id, delivery_location_id);
ALTER TABLE ONLY public.lanes
    ADD CONSTRAINT lanes_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.locations
    ADD CONSTRAINT locations_customer_id_place_key_key UNIQUE (customer_id, place_key);
ALTER TABLE ONLY public.locations
    ADD CONSTRAINT locations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.moves
    ADD CONSTRAINT moves_job_id_cardinality_key UNIQUE (job_id, cardinality);
ALTER TABLE ONLY public.moves
    ADD CONSTRAINT moves_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.ndc_deno_migrations_v1
    ADD CONSTRAINT ndc_deno_migrations_v1_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.regions
    ADD CONSTRAINT regions_name_key UNIQUE (name);
ALTER TABLE ONLY public.regions
    ADD CONSTRAINT regions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.rooftops
    ADD CONSTRAINT rooftops_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.webhooks
    ADD CONSTRAINT webhooks_pkey PRIMARY KEY (customer_id);
ALTER TABLE ONLY public.workflowsets
    ADD CONSTRAINT workflowsets_pkey PRIMARY KEY (id);
CREATE INDEX invocations_correlation_id_row_key_idx ON ndc_deno_events.invocations USING btree (correlation_id, row_key);
CREATE INDEX invocations_created_at_idx ON ndc_deno_events.invocations USING btree (created_at);
CREATE INDEX invocations_created_at_idx1 ON ndc_deno_events.invocations USING btree (created_at) WHERE (status = 'failed'::text);
CREATE INDEX invocations_row_key_seq_idx ON ndc_deno_events.invocations USING btree (row_key, seq) WHERE (finished_at IS NULL);
CREATE INDEX invocations_seq_idx ON ndc_deno_events.invocations USING btree (seq) WHERE (status = 'new'::text);
CREATE UNIQUE INDEX job_common_i1 ON ndc_deno_queue.job_common USING btree (name, COALESCE(singleton_key, ''::text)) WHERE ((state = 'created'::ndc_deno_queue.job_state) AND (policy = 'short'::text));
CREATE INDEX job_common_i10 ON ndc_deno_queue.job_common USING btree (name, singleton_key, state DESC, created_on, id) INCLUDE (start_after) WHERE ((state < 'active'::ndc_deno_queue.job_state) AND (NOT blocked) AND (policy = 'key_strict_fifo'::text));
CREATE INDEX job_common_i11 ON ndc_deno_queue.job_common USING btree (name, priority DESC, created_on, start_after) WHERE ((state < 'active'::ndc_deno_queue.job_state) AND (NOT blocked));
CREATE INDEX job_common_i12 ON ndc_deno_queue.job_common USING btree (source_root_id) WHERE (source_root_id IS NOT NULL);
CREATE UNIQUE INDEX job_common_i13 ON ndc_deno_queue.job_common USING btree (name, singleton_key) WHERE ((state = 'created'::ndc_deno_queue.job_state) AND upsert_by_key);
CREATE INDEX job_common_i14 ON ndc_deno_queue.job_common USING btree (name, state, blocked, start_after) WHERE (state = ANY (ARRAY['created'::ndc_deno_queue.job_state, 'retry'::ndc_deno_queue.job_state, 'active'::ndc_deno_queue.job_state, 'failed'::ndc_deno_queue.job_state]));
CREATE INDEX job_common_i15 ON ndc_deno_queue.job_common USING btree (name, created_on);
CREATE INDEX job_common_i16 ON ndc_deno_queue.job_common USING btree (name, completed_on) WHERE (completed_on IS NOT NULL);
CREATE INDEX job_common_i17 ON ndc_deno_queue.job_common USING btree (name, singleton_key, created_on) WHERE ((state < 'active'::ndc_deno_queue.job_state) AND (singleton_key IS NOT NULL));
CREATE UNIQUE INDEX job_common_i2 ON ndc_deno_queue.job_common USING btree (name, COALESCE(singleton_key, ''::text)) WHERE ((state = 'active'::ndc_deno_queue.job_state) AND (policy = 'singleton'::text));
CREATE UNIQUE INDEX job_common_i3 ON ndc_deno_queue.job_common USING btree (name, state, COALESCE(singleton_key, ''::text)) WHERE ((state <= 'active'::ndc_deno_queue.job_state) AND (policy = 'stately'::text));
CREATE UNIQUE INDEX job_common_i4 ON ndc_deno_queue.job_common USING btree (name, singleton_on, COALESCE(singleton_key, ''::text)) WHERE ((state <> 'cancelled'::ndc_deno_queue.job_state) AND (singleton_on IS NOT NULL));
CREATE UNIQUE INDEX job_common_i6 ON ndc_deno_queue.job_common USING btree (name, COALESCE(singleton_key, ''::text)) WHERE ((state <= 'active'::ndc_deno_queue.job_state) AND (policy = 'exclusive'::text));
CREATE INDEX job_common_i7 ON ndc_deno_queue.job_common USING btree (name, group_id) WHERE ((state = 'active'::ndc_deno_queue.job_state) AND (group_id IS NOT NULL));
CREATE UNIQUE INDEX job_common_i8 ON ndc_deno_queue.job_common USING btree (name, singleton_key) WHERE ((state = ANY (ARRAY['active'::ndc_deno_queue.job_state, 'retry'::ndc_deno_queue.job_state, 'failed'::ndc_deno_queue.job_state])) AND (policy = 'key_strict_fifo'::text));
CREATE INDEX job_common_i9 ON ndc_deno_queue.job_common USING btree (name, id) WHERE (blocking AND (state = 'completed'::ndc_deno_queue.job_state));
CREATE INDEX job_dep_parent_idx ON ndc_deno_queue.job_dependency USING btree (parent_name, parent_id);
CREATE INDEX queue_stats_i1 ON ONLY ndc_deno_queue.queue_stats USING btree (name, captured_on DESC) INCLUDE (deferred_count, queued_count, ready_count, active_count, failed_count, total_count);
CREATE INDEX queue_stats_20261224_name_captured_on_deferred_count_queued_idx ON ndc_deno_queue.queue_stats_20261224 USING btree (name, captured_on DESC) INCLUDE (deferred_count, queued_count, ready_count, active_count, failed_count, total_count);
CREATE INDEX queue_stats_20261225_name_captured_on_deferred_count_queued_idx ON ndc_deno_queue.queue_stats_20261225 USING btree (name, captured_on DESC) INCLUDE (deferred_count, queued_count, ready_count, active_count, failed_count, total_count);
CREATE INDEX warning_i1 ON ndc_deno_queue.warning USING btree (created_on DESC);
CREATE INDEX contracts_customer_id_idx ON public.contracts USING btree (customer_id);
CREATE INDEX events_customer_id_id_idx ON public.events USING btree (customer_id, id);
CREATE INDEX events_move_id_id_idx ON public.events USING btree (move_id, id);
CREATE INDEX events_occurred_at_idx ON public.events USING btree (occurred_at);
CREATE INDEX lanes_customer_id_idx ON public.lanes USING btree (customer_id);
CREATE INDEX lanes_delivery_location_id_idx ON public.lanes USING btree (delivery_location_id);
CREATE INDEX moves_coalesce_idx ON public.moves USING btree (COALESCE(delivery_successful, canceled_at)) WHERE ((NOT settled) AND (active = 1));
CREATE INDEX moves_customer_id_id_idx ON public.moves USING btree (customer_id, id);
CREATE INDEX moves_customer_id_ready_by_idx ON public.moves USING btree (customer_id, ready_by);
CREATE INDEX moves_customer_id_status_id_idx ON public.moves USING btree (customer_id, status, id);
CREATE INDEX moves_customer_id_upper_idx ON public.moves USING btree (customer_id, upper(reference_num)) WHERE ((delivery_successful IS NULL) AND (canceled_at IS NULL));
CREATE INDEX moves_customer_id_upper_idx1 ON public.moves USING btree (customer_id, upper(vehicle_stock)) WHERE ((delivery_successful IS NULL) AND (canceled_at IS NULL));
CREATE INDEX moves_customer_id_upper_idx2 ON public.moves USING btree (customer_id, upper(vehicle_vin)) WHERE ((delivery_successful IS NULL) AND (canceled_at IS NULL));
CREATE INDEX moves_id_idx ON public.moves USING btree (id) WHERE (COALESCE(cancel_status, 'not cancelled'::text) = 'pending'::text);
CREATE INDEX moves_lane_id_idx ON public.moves USING btree (lane_id);
CREATE INDEX moves_ready_by_idx ON public.moves USING btree (ready_by);
CREATE INDEX moves_reference_num_idx ON public.moves USING btree (reference_num) WHERE (reference_num IS NOT NULL);
CREATE INDEX moves_scenario_key_id_idx ON public.moves USING btree (scenario_key, id);
CREATE INDEX moves_status_id_idx ON public.moves USING btree (status, id);
CREATE INDEX workflowsets_customer_id_idx ON public.workflowsets USING btree (customer_id);
ALTER INDEX ndc_deno_queue.job_pkey ATTACH PARTITION ndc_deno_queue.job_common_pkey;
ALTER INDEX ndc_deno_queue.queue_stats_i1 ATTACH PARTITION ndc_deno_queue.queue_stats_20261224_name_captured_on_deferred_count_queued_idx;
ALTER INDEX ndc_deno_queue.queue_stats_pkey ATTACH PARTITION ndc_deno_queue.queue_stats_20261224_pkey;
ALTER INDEX ndc_deno_queue.queue_stats_i1 ATTACH PARTITION ndc_deno_queue.queue_stats_20261225_name_captured_on_deferred_count_queued_idx;
ALTER INDEX ndc_deno_queue.queue_stats_pkey ATTACH PARTITION ndc_deno_queue.queue_stats_20261225_pkey;
ALTER TABLE ONLY ndc_deno_events.jobs
    ADD CONSTRAINT jobs_invocation_id_fkey FOREIGN KEY (invocation_id) REFERENCES ndc_deno_events.invocations(id) ON DELETE CASCADE;
ALTER TABLE ONLY ndc_deno_queue.job_common
    ADD CONSTRAINT dlq_fkey FOREIGN KEY (dead_letter) REFERENCES ndc_deno_queue.queue(name) ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY ndc_deno_queue.job_common
    ADD CONSTRAINT q_fkey FOREIGN KEY (name) REFERENCES ndc_deno_queue.queue(name) ON DELETE RESTRICT DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY ndc_deno_queue.queue
    ADD CONSTRAINT queue_dead_letter_fkey FOREIGN KEY (dead_letter) REFERENCES ndc_deno_queue.queue(name);
ALTER TABLE ONLY ndc_deno_queue.schedule
    ADD CONSTRAINT schedule_name_fkey FOREIGN KEY (name) REFERENCES ndc_deno_queue.queue(name) ON DELETE CASCADE;
ALTER TABLE ONLY ndc_deno_queue.subscription
    ADD CONSTRAINT subscription_name_fkey FOREIGN KEY (name) REFERENCES ndc_deno_queue.queue(name) ON DELETE CASCADE;
ALTER TABLE ONLY public.charges
    ADD CONSTRAINT charges_invoice_id_fkey FOREIGN KEY (invoice_id) REFERENCES public.invoices(id);
ALTER TABLE ONLY public.charges
    ADD CONSTRAINT charges_move_id_fkey FOREIGN KEY (move_id) REFERENCES public.moves(id);
ALTER TABLE ONLY public.contracts
    ADD CONSTRAINT contracts_customer_id_fkey FOREIGN KEY (customer_id) REFERENCES public.rooftops(id);
ALTER TABLE ONLY public.invoices
    ADD CONSTRAINT invoices_customer_id_fkey FOREIGN KEY (customer_id) REFERENCES public.rooftops(id);
ALTER TABLE ONLY public.lanes
    ADD CONSTRAINT lanes_customer_id_fkey FOREIGN KEY (customer_id) REFERENCES public.rooftops(id);
ALTER TABLE ONLY public.lanes
    ADD CONSTRAINT lanes_delivery_location_id_fkey FOREIGN KEY (delivery_location_id) REFERENCES public.locations(id);
ALTER TABLE ONLY public.lanes
    ADD CONSTRAINT lanes_pickup_location_id_fkey FOREIGN KEY (pickup_location_id) REFERENCES public.locations(id);
ALTER TABLE ONLY public.locations
    ADD CONSTRAINT locations_customer_id_fkey FOREIGN KEY (customer_id) REFERENCES public.rooftops(id);
ALTER TABLE ONLY public.moves
    ADD CONSTRAINT moves_customer_id_fkey FOREIGN KEY (customer_id) REFERENCES public.rooftops(id);
ALTER TABLE ONLY public.moves
    ADD CONSTRAINT moves_lane_id_fkey FOREIGN KEY (lane_id) REFERENCES public.lanes(id);
ALTER TABLE ONLY public.moves
    ADD CONSTRAINT moves_workflowset_id_fkey FOREIGN KEY (workflowset_id) REFERENCES public.workflowsets(id);
ALTER TABLE ONLY public.rooftops
    ADD CONSTRAINT rooftops_location_id_fkey FOREIGN KEY (location_id) REFERENCES public.locations(id);
ALTER TABLE ONLY public.webhooks
    ADD CONSTRAINT webhooks_customer_id_fkey FOREIGN KEY (customer_id) REFERENCES public.rooftops(id);
ALTER TABLE ONLY public.workflowsets
    ADD CONSTRAINT workflowsets_contract_id_fkey FOREIGN KEY (contract_id) REFERENCES public.contracts(id);
ALTER TABLE ONLY public.workflowsets
    ADD CONSTRAINT workflowsets_customer_id_fkey FOREIGN KEY (customer_id) REFERENCES public.rooftops(id);
