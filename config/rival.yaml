# A model of your own beside the paper's three, here a mixture of factor analysers:
#   snakemake --cores 2 --configfile config/rival.yaml
# The class needs fit(X) and score_samples(X), on rows of 64 grey levels.

rivals:
  MFA: # its name in the tables and figures
    class: experiments.rivals.factor_analysers.MixtureOfFactorAnalysers
    arguments: { n_factors: 10 }
    k_argument: n_components # the argument that is chosen on the training images; null for none
    max_k: 20
