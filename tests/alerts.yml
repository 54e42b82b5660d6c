# For `promtool test rules`: every alert fires for the instance `bad`, and none for `good`.
rule_files: [../packaging/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="shareledger",instance="bad"}', values: 0x30}
      - {series: 'up{job="shareledger",instance="good"}', values: 1x30}
      - {series: 'shareledger_failed_commits_total{instance="bad"}', values: 0+1x30}
      - {series: 'shareledger_failed_commits_total{instance="good"}', values: 3x30}
      - {series: 'shareledger_follower_lag_seconds{instance="bad"}', values: 9x30}
      - {series: 'shareledger_follower_lag_seconds{instance="good"}', values: 0.1x30}
      - {series: 'shareledger_responses_total{instance="bad",status="5xx"}', values: 0+5x30}
      - {series: 'shareledger_responses_total{instance="bad",status="2xx"}', values: 0+100x30}
      - {series: 'shareledger_responses_total{instance="good",status="5xx"}', values: 0+1x30}
      - {series: 'shareledger_responses_total{instance="good",status="2xx"}', values: 0+1000x30}
      - {series: 'shareledger_request_seconds_bucket{instance="bad",route="/api/check",le="0.025"}', values: 0+50x30}
      - {series: 'shareledger_request_seconds_bucket{instance="bad",route="/api/check",le="0.25"}', values: 0+100x30}
      - {series: 'shareledger_request_seconds_bucket{instance="bad",route="/api/check",le="+Inf"}', values: 0+100x30}
      - {series: 'shareledger_request_seconds_bucket{instance="good",route="/api/check",le="0.025"}', values: 0+100x30}
      - {series: 'shareledger_request_seconds_bucket{instance="good",route="/api/check",le="0.25"}', values: 0+100x30}
      - {series: 'shareledger_request_seconds_bucket{instance="good",route="/api/check",le="+Inf"}', values: 0+100x30}
      - {series: 'shareledger_commit_sync_seconds_bucket{instance="bad",le="0.1"}', values: 0+50x30}
      - {series: 'shareledger_commit_sync_seconds_bucket{instance="bad",le="1"}', values: 0+100x30}
      - {series: 'shareledger_commit_sync_seconds_bucket{instance="bad",le="+Inf"}', values: 0+100x30}
      - {series: 'shareledger_commit_sync_seconds_bucket{instance="good",le="0.1"}', values: 0+100x30}
      - {series: 'shareledger_commit_sync_seconds_bucket{instance="good",le="1"}', values: 0+100x30}
      - {series: 'shareledger_commit_sync_seconds_bucket{instance="good",le="+Inf"}', values: 0+100x30}
      - {series: 'shareledger_queued_writes{instance="bad"}', values: 3000x30}
      - {series: 'shareledger_queued_writes{instance="good"}', values: 10x30}
      - {series: 'shareledger_job_age_seconds{instance="bad",name="expiry"}', values: 1000x30}
      - {series: 'shareledger_job_age_seconds{instance="good",name="backup"}', values: 80000x30}
      - {series: 'shareledger_job_age_seconds{instance="bad",name="backup"}', values: 100000x30}
      - {series: 'shareledger_job_age_seconds{instance="bad",name="shipping"}', values: 130x30}
      - {series: 'shareledger_job_age_seconds{instance="good",name="shipping"}', values: 20x30}
      - {series: 'shareledger_waiting_mails{instance="bad"}', values: 2x30}
      - {series: 'shareledger_waiting_mails{instance="good"}', values: 0x24 1x6}
      - {series: 'shareledger_data_dir_free_bytes{instance="bad"}', values: 1000000x30}
      - {series: 'shareledger_data_dir_free_bytes{instance="good"}', values: 9000000000x30}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="ShareledgerDown",instance="bad"}', value: 1}
          - {labels: '{alertname="ShareledgerCommitsFail",instance="bad"}', value: 1}
          - {labels: '{alertname="ShareledgerFollowerLags",instance="bad"}', value: 1}
          - {labels: '{alertname="ShareledgerAnswersFail",instance="bad"}', value: 1}
          - {labels: '{alertname="ShareledgerChecksAreSlow",instance="bad"}', value: 1}
          - {labels: '{alertname="ShareledgerSyncsAreSlow",instance="bad"}', value: 1}
          - {labels: '{alertname="ShareledgerWritesQueue",instance="bad"}', value: 1}
          - {labels: '{alertname="ShareledgerJobIsLate",instance="bad"}', value: 1}
          - {labels: '{alertname="ShareledgerDailyJobIsLate",instance="bad"}', value: 1}
          - {labels: '{alertname="ShareledgerContinuousBackupIsBehind",instance="bad"}', value: 1}
          - {labels: '{alertname="ShareledgerMailsWait",instance="bad"}', value: 1}
          - {labels: '{alertname="ShareledgerDiskFills",instance="bad"}', value: 1}
