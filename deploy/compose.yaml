# A station and its bus, both with TLS. docs/deployment.md has the steps before the first start.

x-hardened: &hardened
  image: fetoscope
  pull_policy: never
  restart: unless-stopped
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  ulimits:
    core: 0
  logging:
    driver: local

services:
  bus:
    <<: *hardened
    entrypoint: [nats-server]
    command: [--config, /etc/fetoscope/nats.conf]
    ports: ["4222:4222"]
    volumes:
      - bus:/var/lib/fetoscope-bus
      - ./nats/nats.conf:/etc/fetoscope/nats.conf:ro
      - ./tls/ca.crt:/etc/fetoscope/tls/ca.crt:ro
      - ./tls/bus.crt:/etc/fetoscope/tls/bus.crt:ro
      - ./tls/bus.key:/etc/fetoscope/tls/bus.key:ro

  # It does not wait for the bus: without one it runs, and says so on every screen.
  station:
    <<: *hardened
    ports: ["443:8000"]
    environment:
      TZ: ${TZ:-UTC}
    tmpfs: ["/tmp:size=512m,mode=1777"]
    volumes:
      - archive:/var/lib/fetoscope
      - cache:/var/cache/fetoscope
      - ./wards/container.toml:/etc/fetoscope/ward.toml:ro
      - ./tls/ca.crt:/etc/fetoscope/tls/ca.crt:ro
      - ./tls/station.crt:/etc/fetoscope/tls/station.crt:ro
      - ./tls/station.key:/etc/fetoscope/tls/station.key:ro
    healthcheck:
      # The check asks the station in its own container, so it need not verify the certificate.
      test:
        - CMD
        - python
        - -c
        - >-
          import http.client as http, ssl;
          own = http.HTTPSConnection('127.0.0.1', 8000, context=ssl._create_unverified_context());
          own.request('GET', '/healthz');
          raise SystemExit(own.getresponse().status != 200)
      interval: 10s
      timeout: 5s
      start_period: 5m

  # Calls to locked phones, started with `--profile phones`. docs/phones.md has the steps.
  ntfy:
    <<: *hardened
    profiles: [phones]
    image: binwiederhier/ntfy:v2.38.3
    pull_policy: if_not_present
    user: "10001:10001"
    command: [serve]
    ports: ["8443:8443"]
    environment:
      # The station's address changes with its container, so it cannot be exempted from the limit.
      NTFY_VISITOR_REQUEST_LIMIT_BURST: "1000"
      NTFY_VISITOR_REQUEST_LIMIT_REPLENISH: 1s
    volumes:
      - ./ntfy/data:/var/lib/fetoscope-ntfy
      - ./ntfy/server.yml:/etc/ntfy/server.yml:ro
      - ./tls/ntfy.crt:/etc/fetoscope/tls/ntfy.crt:ro
      - ./tls/ntfy.key:/etc/fetoscope/tls/ntfy.key:ro

volumes:
  archive: { name: fetoscope-archive }
  bus: { name: fetoscope-bus }
  cache: { name: fetoscope-cache }
