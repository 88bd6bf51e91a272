# The StatefulSet's own service, which gives the pod a name for the admin server and Prometheus.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "cu-pwsgw.name" . }}
  labels: {{- include "cu-pwsgw.labels" . | nindent 4 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {{- include "cu-pwsgw.labels" . | nindent 4 }}
  ports:
    - {name: admin, port: {{ .Values.adminPort | int }}}
{{- range $name, $service := .Values.services }}
{{- if $service.enabled }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ include "cu-pwsgw.name" $ }}-{{ $name }}
  labels: {{- include "cu-pwsgw.labels" $ | nindent 4 }}
  annotations: {{ $service.annotations | toJson }}
spec:
  type: {{ $service.type }}
  {{- if ne $service.type "ClusterIP" }}
  # This keeps the peer's own address, which `from` checks.
  externalTrafficPolicy: Local
  {{- end }}
  selector: {{- include "cu-pwsgw.labels" $ | nindent 4 }}
  ports:
    - name: {{ $name }}
      protocol: {{ $service.protocol }}
      port: {{ $service.port | int }}
      targetPort: {{ $service.targetPort | int }}
{{- end }}
{{- end }}
