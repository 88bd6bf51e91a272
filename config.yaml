# A gateway with two DUs and one AMF, all on this machine.
# Check it with: cu-pwsgw check --config config.yaml
# Every key is described in docs/configuration.md.

mode: standalone              # or inline, in front of an existing CU

# Real AMFs and DUs need sctp, which is the default. sctp-udp runs on any
# machine, and serves the simulators.
transport: sctp-udp

gnb:
  plmn: "00101"               # MCC then MNC
  id: 411
  id_bits: 22                 # so cell identities are 0x66C000 to 0x66FFFF
  slices: [{sst: 1}]          # as the AMF has them

amfs:
  - address: 127.0.0.1:38412

f1:
  listen: 127.0.0.1:38472
  unknown_dus: reject         # or accept

dus:
  - id: 1                     # gNB-DU ID
    from: [127.0.0.0/8]       # optional: where it may connect from
    cells:
      - {nci: 0x66C011, tac: 1, emergency_areas: [7]}
      - {nci: 0x66C012, tac: 1}
  - id: 2
    cells:
      - {nci: 0x66C021, tac: 2, emergency_areas: [7, 8]}
      - {nci: 0x66C022, tac: 2}

# cells_file: cells.csv       # more DUs and cells, from a spreadsheet

store:
  path: state.db              # relative to this file

pws:
  response_timeout: 3s        # how long a DU has to answer
  restore: cbc                # or local: reload restarted cells from the store
  restart_on_setup: true      # ask the CBC to reload the cells of a DU that sets up
  repetition: du              # or gateway, for OCUDU's DU: see docs/repetition.md

admin:
  listen: 127.0.0.1:9472      # the page, the API and metrics; absent: no server
  # token_file: token         # these two let you send and stop warnings:
  # allow_warnings: true      # see docs/runbook.md

log:
  level: info                 # debug, info, warn or error
