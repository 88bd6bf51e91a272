# One release is one gNB. See docs/containers.md.

image:
  repository: cu-pwsgw          # push the result of `make image` to where your nodes can pull it
  tag: latest
  pullPolicy: IfNotPresent
imagePullSecrets: []

# The gateway's configuration file, as text: --set-file config=gateway.yaml
# As Helm values, a PLMN such as 00101 would silently become another number.
# Leave store.path out. The store is then on the volume.
config: |
  gnb: {plmn: "00101", id: 411}
  amfs: [{address: 127.0.0.1}]  # put your AMF here
  f1: {listen: 0.0.0.0}
  admin: {listen: 127.0.0.1}

# Further files beside the configuration, by name: --set-file 'files.cells\.csv=cells.csv'
files: {}

# Tokens and the certificate, by name. They appear in /run/secrets/cu-pwsgw.
# A dot in a name needs a backslash: --set-file 'secrets.admin\.crt=admin.crt'
secrets: {}
# The name of a Secret of your own, which takes the place of `secrets`.
existingSecret: ""

# Each service's targetPort is the port of its listener in `config`.
services:
  f1:                           # f1.listen, for DUs
    enabled: true
    protocol: SCTP              # UDP with transport: sctp-udp
    type: ClusterIP
    port: 38472
    targetPort: 38472
    annotations: {}
  ng:                           # amfs[].listen, for a CU in another pod in inline mode
    enabled: false
    protocol: SCTP
    type: ClusterIP
    port: 38412
    targetPort: 38412
    annotations: {}
adminPort: 9472                 # of admin.listen

state:
  size: 1Gi
  storageClassName: ""          # for a takeover, a class whose volumes another node can attach
  # If this is empty, an installed release keeps its mode. A new one gets ReadWriteOncePod from
  # Kubernetes 1.32, and ReadWriteOnce before that.
  accessMode: ""

# There is no limit, since a gateway that is throttled or killed warns late.
resources:
  requests: {cpu: 100m, memory: 128Mi}

# Containers and volumes beside the gateway's, such as a CU. See ../sidecar.yaml.
extraContainers: []
extraVolumes: []

# With the host's network or with Multus, put one address in f1.listen and in amfs[].bind.
hostNetwork: false
podAnnotations: {}
priorityClassName: ""
nodeSelector: {}
tolerations: []
affinity: {}
