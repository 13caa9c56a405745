# Snakemake applies these to every run, without a flag.

scheduler: greedy # the default solves an integer program at every step, slow for hundreds of jobs
rerun-incomplete: true # a killed run resumes
nolock: true # the Snakefile takes a lock that a killed run cannot leave behind
show-failed-logs: true # a step's error says what to do
