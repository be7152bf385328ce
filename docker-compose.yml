# The three roles, InfluxDB, the live view and the workbench, each in a container.
#
#   docker compose up                                  the demo, live at http://localhost:8080; then the workbench's address
#   SCENARIO=mine.yaml docker compose up               a built-in scenario, or a file in this folder
#   docker compose --profile grafana up                also a dashboard, at http://localhost:3000
#   docker compose --profile grafana down              stop all; without the profile, Grafana stays
#
# docs/guides/deployment.md lists the other variables.

x-build: &build
  context: .
  dockerfile: deploy/Dockerfile
  args: [GO_IMAGE, BASE_IMAGE]

x-aoilab: &aoilab
  # Root only for a moment: the entry point becomes the owner of the mounted
  # folder, so that the run folder is the user's.
  user: "0:0"
  entrypoint: [container, as-owner, aoilab]
  cap_drop: [ALL]
  cap_add: [SETUID, SETGID]
  security_opt: ["no-new-privileges:true"]
  read_only: true
  tmpfs: [/tmp]
  volumes: ["${WORK_DIR:-.}:/work:ro"]
  environment: [AOILAB_KEY]
  healthcheck:
    test: [CMD, container, listening]
    interval: 5s
    start_period: 1m

# The monitor's image, for the services that start after it.
x-same-image: &same-image
  <<: *aoilab
  image: &image ${COMPOSE_PROJECT_NAME:-aoilab}-roles
  pull_policy: never

# These wait for each run of the workbench. They read its scenario from the shared folder.
x-standby: &standby
  <<: *same-image
  entrypoint: [container, as-owner, container, standby, runs/.running.yaml, aoilab]
  depends_on: [monitor]
  healthcheck:
    test: [CMD, aoilab, version]
    interval: 1m

services:
  monitor:
    <<: *aoilab
    build: *build
    image: *image
    command: [monitor, --listen=0.0.0.0:7000, --influx=http://influxdb:8086, --wait=5m, --, "${SCENARIO:-update-or-wait}"]
    volumes: ["${WORK_DIR:-.}:/work"]
    depends_on:
      influxdb: {condition: service_healthy}

  channel:
    <<: *same-image
    command: [channel, --listen=0.0.0.0:7001, --to=monitor:7000, --clock=shared, --wait=5m, --, "${SCENARIO:-update-or-wait}"]
    depends_on: [monitor]

  source:
    <<: *same-image
    command: [source, --channel=channel:7001, --monitor=monitor:7000, --all, --clock=shared, --wait=5m, --, "${SCENARIO:-update-or-wait}"]
    depends_on: [channel]

  # It starts when the demo is over, so that its address is printed last. It is the monitor of its own runs.
  workbench:
    <<: *same-image
    entrypoint: [container, as-owner, container, after, monitor, aoilab]
    command: [serve, --workbench, "--listen=0.0.0.0:${WORKBENCH_PORT:-8081}", --monitor=0.0.0.0:7000, --influx=http://influxdb:8086]
    volumes: ["${WORK_DIR:-.}:/work"]
    environment: [AOILAB_KEY, AOILAB_TOKEN]
    ports: ["127.0.0.1:${WORKBENCH_PORT:-8081}:${WORKBENCH_PORT:-8081}"]
    depends_on: [monitor]
    healthcheck:
      test: [CMD, container, get, "http://127.0.0.1:${WORKBENCH_PORT:-8081}/healthz"]
      interval: 5s
      start_period: 24h

  workbench-channel:
    <<: *standby
    command: [channel, --listen=0.0.0.0:7001, --to=workbench:7000, --clock=shared, --wait=5m]

  workbench-source:
    <<: *standby
    command: [source, --channel=workbench-channel:7001, --monitor=workbench:7000, --all, --clock=shared, --wait=5m]

  view:
    <<: *aoilab
    build: *build
    command: [serve, --listen=0.0.0.0:8080]
    environment: []
    ports: ["127.0.0.1:${VIEW_PORT:-8080}:8080"]
    healthcheck:
      test: [CMD, container, get, "http://127.0.0.1:8080/healthz"]
      interval: 5s
      start_period: 1m

  influxdb:
    image: ${INFLUXDB_IMAGE:-influxdb:1.11.8}
    environment:
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_MONITOR_STORE_ENABLED: "false"
      # Its log would bury the comparison.
      INFLUXDB_LOGGING_LEVEL: warn
      INFLUXDB_LOGGING_SUPPRESS_LOGO: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
    ports: ["127.0.0.1:${INFLUXDB_PORT:-8086}:8086"]
    volumes: ["influxdb:/var/lib/influxdb"]
    healthcheck:
      test: [CMD, influx, -host, 127.0.0.1, -execute, SHOW DATABASES]
      interval: 5s
      start_period: 1m

  grafana:
    profiles: [grafana]
    image: ${GRAFANA_IMAGE:-grafana/grafana:12.2.1}
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      # Nobody can log in, so there is no default password.
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/provisioning/dashboards/aoilab.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
      GF_LOG_LEVEL: warn
    ports: ["127.0.0.1:${GRAFANA_PORT:-3000}:3000"]
    volumes:
      - ./deploy/grafana/datasources:/etc/grafana/provisioning/datasources:ro
      - ./deploy/grafana/dashboards:/etc/grafana/provisioning/dashboards:ro
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 5s
      start_period: 1m
    depends_on:
      influxdb: {condition: service_healthy}

volumes:
  influxdb:
