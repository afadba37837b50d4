# Prometheus rules for a job named hasse. docs/runbook.md says what to do.
groups:
  - name: hasse
    rules:
      - alert: HasseReplicaDown
        expr: up{job="hasse"} == 0
        for: 2m
        labels: { severity: page }
        annotations: { summary: '{{ $labels.instance }} does not answer, which uses up a tolerated fault' }
      - alert: HasseHalted
        expr: hasse_halted > 0
        labels: { severity: page }
        annotations: { summary: '{{ $labels.instance }} has halted, after a fork or as an old copy' }
      - alert: HasseRequestsTimeOut
        expr: sum by (instance) (rate(hasse_http_request_seconds_count{status="504"}[5m])) > 0
        for: 10m
        labels: { severity: page }
        annotations: { summary: 'Requests at {{ $labels.instance }} find no quorum, or a paused lane' }
      - alert: HasseConvictedMember
        expr: hasse_convicted_members > 0
        for: 1m
        labels: { severity: page }
        annotations: { summary: 'A member has lied, and no spare has replaced it' }
      - alert: HasseLinkDown
        expr: hasse_link_up == 0 and on (instance) hasse_member == 1
        for: 5m
        labels: { severity: ticket }
        annotations: { summary: '{{ $labels.instance }} has no link to {{ $labels.replica }}' }
      - alert: HasseDiskDamage
        expr: increase(hasse_storage_damage_total[1h]) > 0
        labels: { severity: ticket }
        annotations: { summary: 'The disk of {{ $labels.instance }} has damaged something' }
      - alert: HasseSnapshotsFail
        expr: hasse_snapshot_problem > 0
        for: 15m
        labels: { severity: ticket }
        annotations: { summary: '{{ $labels.instance }} gets no snapshot certified, so it prunes nothing' }
      - alert: HasseChangeOpen
        expr: hasse_open_changes > 0
        for: 1d
        labels: { severity: ticket }
        annotations: { summary: 'A change of members lacks approvals' }
      - alert: HasseKeyRunsOut
        expr: hasse_key_epochs_left <= 64
        labels: { severity: ticket }
        annotations: { summary: 'Replace {{ $labels.instance }} before its key has no period left' }
