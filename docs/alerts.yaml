# Example Prometheus rules. problems.md says what to do about each.
groups:
  - name: cu-pwsgw
    rules:
      - alert: PWSGatewayDown
        expr: up{job="cu-pwsgw"} == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} does not answer"}
      # A target that leaves service discovery has no "up" at all. This remembers it for a day.
      - alert: PWSGatewayGone
        expr: group by (job, instance) (last_over_time(up{job="cu-pwsgw"}[1d])) unless on (instance) up{job="cu-pwsgw"}
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} has left service discovery"}
      - alert: PWSNoGateways
        expr: absent(up{job="cu-pwsgw"})
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "Prometheus knows of no gateway"}
      - alert: PWSNoAMF
        expr: cu_pwsgw_peers{kind="amf", state="up"} == 0 and ignoring(state) cu_pwsgw_peers{kind="amf", state="down"} > 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "No warning can reach {{ $labels.instance }}"}
      - alert: PWSWarningMissedCells
        expr: increase(cu_pwsgw_cells_missed_total[5m]) > 0
        labels: {severity: critical}
        annotations: {summary: "A warning did not reach every cell: {{ $labels.reason }}"}
      - alert: PWSWrongTokens
        expr: increase(cu_pwsgw_wrong_tokens_total[5m]) > 20
        labels: {severity: warning}
        annotations: {summary: "Somebody is trying tokens on {{ $labels.instance }}"}
      - alert: PWSSlowDispatch
        expr: histogram_quantile(0.99, rate(cu_pwsgw_dispatch_seconds_bucket[15m])) > 0.1
        labels: {severity: warning}
        annotations: {summary: "Warnings take over 100 ms to leave the gateway"}
  - name: cu-pwsgw-problems
    rules:
      - alert: PWSStore
        expr: cu_pwsgw_problem{code="store"} == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "The store cannot be written"}
      - alert: PWSJournal
        expr: cu_pwsgw_problem{code="journal"} == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "The journal cannot be written"}
      - alert: PWSCapture
        expr: cu_pwsgw_problem{code="capture"} == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "The capture cannot be written"}
      - alert: PWSAdmin
        expr: cu_pwsgw_problem{code="admin"} == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The admin server cannot use a token or its certificate"}
      - alert: PWSAdminInsecure
        expr: cu_pwsgw_problem{code="admin_insecure"} == 1
        labels: {severity: warning}
        annotations: {summary: "A token is short, or crosses the network in the clear"}
      - alert: PWSCertificateExpiring
        expr: cu_pwsgw_problem{code="certificate_expiring"} == 1
        labels: {severity: warning}
        annotations: {summary: "The admin server's certificate is about to expire"}
      - alert: PWSReloadFailed
        expr: cu_pwsgw_problem{code="reload_failed"} == 1
        labels: {severity: warning}
        annotations: {summary: "The configuration has a mistake, and the next start would fail"}
      - alert: PWSRealWarningIsMissing
        expr: cu_pwsgw_problem{code="alert_missed"} == 1
        labels: {severity: critical}
        annotations: {summary: "Cells may lack a real warning that is running"}
      - alert: PWSAlertUnusable
        expr: cu_pwsgw_problem{code="alert_unusable"} == 1
        labels: {severity: critical}
        annotations: {summary: "A prepared alert cannot be sent"}
      - alert: PWSAMFDown
        expr: cu_pwsgw_problem{code="amf_down"} == 1
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "An AMF is down"}
      - alert: PWSAMFRefusesUpdate
        expr: cu_pwsgw_problem{code="amf_refuses_update"} == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "An AMF has not taken the latest tracking areas"}
      - alert: PWSAMFBypass
        expr: cu_pwsgw_problem{code="amf_bypass"} == 1
        labels: {severity: critical}
        annotations: {summary: "Warnings may pass round the gateway, and be lost"}
      - alert: PWSDUDown
        expr: cu_pwsgw_problem{code="du_down"} == 1
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "A DU is down"}
      - alert: PWSCellsMissing
        expr: cu_pwsgw_problem{code="cells_missing"} == 1
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "A DU does not announce cells that are configured"}
      - alert: PWSCellsFailed
        expr: cu_pwsgw_problem{code="cells_failed"} == 1
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "A DU reports cells that cannot broadcast warnings"}
      - alert: PWSCellsOutOfService
        expr: cu_pwsgw_problem{code="cells_out_of_service"} == 1
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "Cells are out of service"}
      - alert: PWSDUIDClash
        expr: cu_pwsgw_problem{code="du_id_clash"} == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "Two DUs may have one ID"}
      - alert: PWSDUDeaf
        expr: cu_pwsgw_problem{code="du_deaf"} == 1
        labels: {severity: critical}
        annotations: {summary: "A DU has never answered a warning"}
      - alert: PWSDUCannotCancel
        expr: cu_pwsgw_problem{code="du_cannot_cancel"} == 1
        labels: {severity: critical}
        annotations: {summary: "A DU confirms warnings that it may not transmit"}
      - alert: PWSPeriodNotKept
        expr: cu_pwsgw_problem{code="period_not_kept"} == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "Warnings are repeated late"}
      - alert: PWSWarningsStale
        expr: cu_pwsgw_problem{code="warnings_stale"} == 1
        labels: {severity: critical}
        annotations: {summary: "Stored warnings are neither restored nor repeated"}
      - alert: PWSCancelOwed
        expr: cu_pwsgw_problem{code="cancel_owed"} == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "A cancelled warning may still be on air"}
      - alert: PWSCellsUnconfirmed
        expr: cu_pwsgw_problem{code="cells_unconfirmed"} == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "Cells may lack a running warning"}
