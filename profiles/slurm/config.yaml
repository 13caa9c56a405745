# Runs the workflow on a Slurm cluster; docs/cluster.md explains it.
#   snakemake --profile profiles/slurm
# Each rule states its own memory and time. Change one here under set-resources.

executor: slurm
jobs: 100 # in the queue at once
latency-wait: 60 # seconds for a shared file system to show a job's output

# Most jobs take seconds, less than the queue does, so they travel in groups. With one core each, a
# group runs its jobs in turn, and asks for the memory of one and the time of all.
cores: 1
groups:
  split: splits
  split_counterpart: splits
  fit: fits
  select: scores
  score: scores
  draw_cases: draws
  draw_contrast_cases: draws
  draw_random_cases: draws
group-components:
  splits: 10
  fits: 18
  scores: 5
  draws: 20
