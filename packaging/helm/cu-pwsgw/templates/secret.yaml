{{- if and .Values.existingSecret .Values.secrets }}
{{- fail "give either secrets or existingSecret, not both" }}
{{- end }}
{{- /* It exists even while it is empty, so that a first token does not restart the pod. */}}
{{- if not .Values.existingSecret }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "cu-pwsgw.name" . }}
  labels: {{- include "cu-pwsgw.labels" . | nindent 4 }}
data:
  {{- range $name, $text := .Values.secrets }}
  {{- include "cu-pwsgw.checkFile" (list "secrets" $name $text) }}
  {{ $name | quote }}: {{ $text | b64enc | quote }}
  {{- end }}
{{- end }}
