# The gateway between a simulated AMF and simulated DUs. See docs/containers.md.
x-hardened: &hardened
  image: cu-pwsgw               # from `make image`
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: [no-new-privileges]

services:
  gateway:
    <<: *hardened
    command: [run, --watch, --config, /etc/cu-pwsgw/config.yaml]
    restart: unless-stopped
    ports: ["127.0.0.1:9472:9472"]
    volumes:
      # The folder is mounted, and not its files: a mounted file would hide an editor's new version.
      - ./config:/etc/cu-pwsgw:ro
      - state:/var/lib/cu-pwsgw

  du:
    <<: *hardened
    command: [sim, du, --config, /etc/cu-pwsgw/config.yaml, --cu, gateway]
    healthcheck: {disable: true}
    volumes: ["./config:/etc/cu-pwsgw:ro"]

  # It sends one test warning, and then stays up.
  sim-amf:
    <<: *hardened
    command: [sim, amf, --transport, sctp-udp, --listen, 0.0.0.0, --delay, 2s, --text, Flood drill, --stay]
    restart: on-failure         # it fails if no DU has come yet
    healthcheck: {disable: true}

volumes:
  state:
