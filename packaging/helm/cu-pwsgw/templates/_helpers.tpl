{{/* A StatefulSet's name may have 52 characters, since it becomes a part of a label. */}}
{{- define "cu-pwsgw.name" -}}
{{- ternary .Release.Name (printf "%s-%s" .Release.Name .Chart.Name) (contains .Chart.Name .Release.Name) | trunc 52 | trimSuffix "-" -}}
{{- end -}}

{{- define "cu-pwsgw.labels" -}}
app.kubernetes.io/name: {{ .Chart.Name }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{/*
An installed StatefulSet keeps its mode, since Kubernetes refuses a change to its claim.
Before 1.32, most storage drivers leave a ReadWriteOncePod volume to root, in spite of fsGroup.
*/}}
{{- define "cu-pwsgw.accessMode" -}}
{{- $installed := lookup "apps/v1" "StatefulSet" .Release.Namespace (include "cu-pwsgw.name" .) -}}
{{- if .Values.state.accessMode -}}
  {{- .Values.state.accessMode -}}
{{- else if $installed -}}
  {{- $claim := first $installed.spec.volumeClaimTemplates -}}
  {{- first $claim.spec.accessModes -}}
{{- else if semverCompare ">=1.32.0-0" .Capabilities.KubeVersion.Version -}}
  ReadWriteOncePod
{{- else -}}
  ReadWriteOnce
{{- end -}}
{{- end -}}

{{/* Helm reads a dot in a file's name as a step into a map. This takes a value's key, a name and its text. */}}
{{- define "cu-pwsgw.checkFile" -}}
{{- if kindIs "map" (last .) -}}
  {{- $path := join "." (initial .) -}}
  {{- $extension := first (keys (last .)) -}}
  {{- fail (printf `%s is no text: escape the dot, as in --set-file '%s\.%s=FILE'` $path $path $extension) -}}
{{- end -}}
{{- end -}}
