# Prometheus alert rules. They expect a scrape job named `shareledger`.
groups:
  - name: shareledger
    rules:
      - alert: ShareledgerDown
        expr: up{job="shareledger"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "A node does not answer."
      - alert: ShareledgerCommitsFail
        expr: increase(shareledger_failed_commits_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "The log refuses writes, so nothing can be granted or revoked. Look at the disk or the database."
      - alert: ShareledgerFollowerLags
        expr: shareledger_follower_lag_seconds > 2
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "A node cannot confirm that it has the whole log, and answers 503 past --max-staleness-ms."
      - alert: ShareledgerAnswersFail
        expr: sum by (instance) (rate(shareledger_responses_total{status="5xx"}[5m])) / sum by (instance) (rate(shareledger_responses_total[5m])) > 0.01
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "More than 1% of responses are faults. The log names their causes."
      - alert: ShareledgerChecksAreSlow
        expr: histogram_quantile(0.99, sum by (instance, le) (rate(shareledger_request_seconds_bucket{route="/api/check"}[5m]))) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "One check in a hundred takes over 50 ms."
      - alert: ShareledgerSyncsAreSlow
        expr: histogram_quantile(0.9, sum by (instance, le) (rate(shareledger_commit_sync_seconds_bucket[5m]))) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "One commit in ten takes over 250 ms to become durable."
      - alert: ShareledgerWritesQueue
        expr: shareledger_queued_writes > 2000
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "The queue of writes is half full. Once it is full, writes are refused."
      - alert: ShareledgerJobIsLate
        expr: shareledger_job_age_seconds{name!~"cleanup|backup|shipping"} > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A job has not finished for 15 minutes. GET /api/admin/jobs has its last error."
      - alert: ShareledgerDailyJobIsLate
        expr: shareledger_job_age_seconds{name=~"cleanup|backup"} > 26 * 3600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "No backup or cleanup has finished for 26 hours. Raise this with --backup-every-hours."
      - alert: ShareledgerContinuousBackupIsBehind
        expr: shareledger_job_age_seconds{name="shipping"} > 120
        labels: {severity: critical}
        annotations:
          summary: "Nothing has been shipped to --backup-url for 2 minutes. GET /api/admin/jobs has the last error."
      - alert: ShareledgerMailsWait
        expr: min_over_time(shareledger_waiting_mails[20m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Mails have been waiting for over 20 minutes. `shareledger doctor` tries the mail server."
      - alert: ShareledgerDiskFills
        expr: shareledger_data_dir_free_bytes < 2 ^ 30
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The data directory's disk has less than 1 GiB free."
