{{- if not (kindIs "string" .Values.config) }}
{{- fail "config must be the text of the gateway's file: use --set-file config=FILE, or begin the value with |" }}
{{- end }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "cu-pwsgw.name" . }}
  labels: {{- include "cu-pwsgw.labels" . | nindent 4 }}
data:
  config.yaml: {{ .Values.config | toJson }}
  {{- range $name, $text := .Values.files }}
  {{- include "cu-pwsgw.checkFile" (list "files" $name $text) }}
  {{ $name | quote }}: {{ $text | toJson }}
  {{- end }}
