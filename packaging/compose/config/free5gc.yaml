# The gateway of the override free5gc.yaml, with the values of free5gc-compose's config/amfcfg.yaml.
gnb:
  plmn: "20893"
  id: 411
  slices: [{sst: 1, sd: 0x010203}]
amfs: [{address: amf.free5gc.org}]
f1: {listen: 0.0.0.0}
dus:
  - id: 1
    cells: [{nci: 0x66C011, tac: 1}]
admin: {listen: 0.0.0.0, token_file: token, allow_warnings: true}
