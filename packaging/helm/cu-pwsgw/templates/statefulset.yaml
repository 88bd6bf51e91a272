apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ include "cu-pwsgw.name" . }}
  labels: {{- include "cu-pwsgw.labels" . | nindent 4 }}
spec:
  # This is no value. Two gateways for one gNB would each miss the other's cancels.
  replicas: 1
  serviceName: {{ include "cu-pwsgw.name" . }}
  # A pod that never becomes ready then does not block the update that would mend it.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {{- include "cu-pwsgw.labels" . | nindent 6 }}
  # The template has no checksum of the configuration. The gateway reloads that itself, and a new
  # pod would end every association.
  template:
    metadata:
      labels: {{- include "cu-pwsgw.labels" . | nindent 8 }}
      annotations: {{ .Values.podAnnotations | toJson }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      {{- if .Values.hostNetwork }}
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      {{- end }}
      imagePullSecrets: {{ .Values.imagePullSecrets | toJson }}
      priorityClassName: {{ .Values.priorityClassName | quote }}
      nodeSelector: {{ .Values.nodeSelector | toJson }}
      tolerations: {{ .Values.tolerations | toJson }}
      affinity: {{ .Values.affinity | toJson }}
      securityContext:
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
      containers:
        - name: cu-pwsgw
          image: {{ printf "%s:%s" .Values.image.repository (toString .Values.image.tag) | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args: [run, --watch, --config, /etc/cu-pwsgw/config.yaml]
          securityContext:
            runAsNonRoot: true
            runAsUser: 65532
            runAsGroup: 65532
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            seccompProfile: {type: RuntimeDefault}
          ports:
            - {name: admin, containerPort: {{ .Values.adminPort | int }}}
          # No probe asks /readyz. That waits for a DU, and a DU cannot reach a pod that is not ready.
          startupProbe:
            exec: {command: [/usr/bin/cu-pwsgw, health]}
            timeoutSeconds: 10
            periodSeconds: 1
            failureThreshold: 120
          readinessProbe:
            exec: {command: [/usr/bin/cu-pwsgw, health]}
            timeoutSeconds: 10
          livenessProbe:
            exec: {command: [/usr/bin/cu-pwsgw, health]}
            timeoutSeconds: 10
          resources: {{ .Values.resources | toJson }}
          # No mount has a subPath, which would keep it from being updated.
          volumeMounts:
            - {name: config, mountPath: /etc/cu-pwsgw, readOnly: true}
            - {name: secrets, mountPath: /run/secrets/cu-pwsgw, readOnly: true}
            - {name: state, mountPath: /var/lib/cu-pwsgw}
        {{- range .Values.extraContainers }}
        - {{ toJson . }}
        {{- end }}
      volumes:
        - name: config
          configMap: {name: {{ include "cu-pwsgw.name" . }}}
        - name: secrets
          secret:
            secretName: {{ .Values.existingSecret | default (include "cu-pwsgw.name" .) }}
            optional: false     # Podman fails without this field
            defaultMode: 288    # 0440
        {{- range .Values.extraVolumes }}
        - {{ toJson . }}
        {{- end }}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [{{ include "cu-pwsgw.accessMode" . }}]
        {{- with .Values.state.storageClassName }}
        storageClassName: {{ . | quote }}
        {{- end }}
        resources:
          requests: {storage: {{ .Values.state.size | quote }}}
