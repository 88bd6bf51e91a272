# The gateway of compose.yaml. It reloads this file when you save it.
transport: sctp-udp             # needs no SCTP in the kernel; real peers need sctp
gnb: {plmn: "00101", id: 411}
amfs: [{address: sim-amf}]
f1: {listen: 0.0.0.0}
dus:
  - id: 1
    cells: [{nci: 0x66C011, tac: 1}, {nci: 0x66C012, tac: 1}]
  - id: 2
    cells: [{nci: 0x66C021, tac: 2}]
admin: {listen: 0.0.0.0, token_file: token, allow_warnings: true}
