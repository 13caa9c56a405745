# The whole workflow in miniature, to check an installation and for the tests:
#   snakemake --cores 2 --configfile config/quick.yaml
# Its numbers say nothing about the paper. The label keeps them apart from the real ones.

label: quick

images:
  max_train: 120

learning:
  tol: 1.0e-3

digit_study:
  digits: [1, 7]
  max_k: { mdag: 2, mfull: 1, mdiag: 2 }

search_trace: { k: 2, timed_candidates: 3 }

schedules: { k: 2, starts: 1 }

gold_standard:
  sizes: [93, 375, 750]
  seeds: 2
  random_pairs: 2
  max_k: 3

simple_search: { size: 93, seeds: 1 }

marginal_likelihood: { size: 20, seeds: 2, max_k: 2, particles: 200, runs: 2 }

beyond: { max_k: 3, seeds: 1 }

populations: { size: 100, seeds: 1, max_k: 2, gaussian_max_k: 2, wide_size: 100, irrelevant: [4] }

missing_values: { percents: [0, 10], size: 150, test_size: 500, seeds: 1, max_k: 3 }

imputation: { shares: [0.25], rounds: 1, max_k: 2 }
