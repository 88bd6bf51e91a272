# An override for compose.yaml, which puts free5gc-compose's AMF in place of the simulated one.
# The host's kernel needs SCTP. See docs/containers.md.
services:
  gateway:
    command: [run, --watch, --config, /etc/cu-pwsgw/free5gc.yaml]

  du:
    command: [sim, du, --config, /etc/cu-pwsgw/free5gc.yaml, --cu, gateway]

  sim-amf:
    profiles: [unused]

# The containers are on this one network alone, since SCTP offers its peer every address that it has.
networks:
  default:
    external: true
    name: ${FREE5GC_NETWORK:-free5gc-compose_privnet}
