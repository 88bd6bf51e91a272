# Example Prometheus rules. operations.md says what to do about each.
groups:
  - name: cu-pwsgw
    rules:
      - alert: PWSGatewayDown
        expr: up{job="cu-pwsgw"} == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} does not answer"}
      - alert: PWSNoAMF
        expr: cu_pwsgw_peers{kind="amf", state="up"} == 0 and ignoring(state) cu_pwsgw_peers{kind="amf", state="down"} > 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "No warning can reach {{ $labels.instance }}"}
      - alert: PWSPeerDown
        expr: cu_pwsgw_peers{state="down"} > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $value }} of kind {{ $labels.kind }} are down"}
      - alert: PWSCellsFailed
        expr: cu_pwsgw_cells{state="failed"} > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $value }} cells cannot broadcast warnings"}
      - alert: PWSRealWarningIsMissing
        expr: cu_pwsgw_cells_lacking_alert > 0
        labels: {severity: critical}
        annotations: {summary: "{{ $value }} cells may lack a real warning that is running"}
      - alert: PWSWarningMissedCells
        expr: increase(cu_pwsgw_cells_missed_total[5m]) > 0
        labels: {severity: critical}
        annotations: {summary: "A warning did not reach every cell: {{ $labels.reason }}"}
      - alert: PWSWarningInDoubt
        expr: cu_pwsgw_cells{state="in_doubt"} > 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "{{ $value }} cells may have lost a running warning"}
      - alert: PWSCancelOwed
        expr: cu_pwsgw_owed_cancels > 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "A cancelled warning may still be on air"}
      - alert: PWSDegraded
        expr: cu_pwsgw_degraded == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "The {{ $labels.part }} cannot be written"}
      - alert: PWSReloadFailed
        expr: cu_pwsgw_reload_failed == 1
        labels: {severity: warning}
        annotations: {summary: "The configuration has a mistake, and the next start would fail"}
      - alert: PWSSlowDispatch
        expr: histogram_quantile(0.99, rate(cu_pwsgw_dispatch_seconds_bucket[15m])) > 0.1
        labels: {severity: warning}
        annotations: {summary: "Warnings take over 100 ms to leave the gateway"}
