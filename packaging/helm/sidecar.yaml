# Values for inline mode, with OCUDU's CU in the gateway's pod. See docs/containers.md.
#
#   AMF <── gateway <── 127.0.0.1:38412 ── CU
#   DUs ──> gateway ──> 127.0.0.1:38472 ── CU
config: |
  mode: inline
  amfs:
    - address: amf              # your AMF's service
      listen: 127.0.0.1         # the CU's cu_cp.amf.addrs
  f1:
    listen: 0.0.0.0:38473       # the CU has port 38472 in this pod
    cu: 127.0.0.1               # the CU's cu_cp.f1ap.bind_addrs
  pws: {repetition: gateway}    # OCUDU's DU needs this
  admin: {listen: 127.0.0.1}

services:
  f1: {targetPort: 38473}       # DUs still dial the usual port of the service

extraContainers:
  - name: cu
    image: ocudu                # your image of the CU
    # OCUDU's own chart has an entry point that gives the CU the pod's address. In its place,
    # this command puts that address wherever cu.yml says POD_IP.
    command:
      - sh
      - -c
      - sed "s/POD_IP/$POD_IP/g" /etc/ocudu/cu.yml > /tmp/cu.yml && exec ocu -c /tmp/cu.yml
    env: [{name: POD_IP, valueFrom: {fieldRef: {fieldPath: status.podIP}}}]
    volumeMounts: [{name: cu-config, mountPath: /etc/ocudu, readOnly: true}]

extraVolumes:
  - name: cu-config
    configMap: {name: ocudu-cu} # your ConfigMap, with the key cu.yml
