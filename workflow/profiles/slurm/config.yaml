# Submit every job to Slurm. Each rule states its own memory and runtime.
executor: slurm
jobs: 50
# A retry gets more memory, and a job that was killed is done again.
retries: 2
rerun-incomplete: true
latency-wait: 60
# To name a partition and an account:
# default-resources:
#   slurm_partition: short
#   slurm_account: my-account
