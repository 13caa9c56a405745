# Every setting of the workflow, with its default. Change one for a single run with
#   snakemake --cores 2 --config dataset=usps digits=7 'digit_study={max_k: {mdag: 25}}'
#   make reproduce CONFIG="dataset=usps digits=7 digit_study.max_k.mdag=25"
# or collect changes in a file for --configfile, as quick.yaml does.

dataset: mnist5k # mnist5k (needs no network), cedar (probably the paper's images), usps or own
data_dir: null # instead of downloading: a folder with a2digits.zip, or zip.train.gz and zip.test.gz
digits: null # run only these digits, such as 7 or [1,7]; their report gets a folder of its own
seed: 1998 # every random stream derives from this and its purpose
replicates: 1 # how often to repeat the paper's experiments on digits, each with a new split
dequantise: true # add uniform noise in [0, 1) to the grey levels
label: null # added to the folders' names, to keep a variant apart: results/mnist5k-<label>/
table: null # a file of your own to study in place of the digits; see the last two groups

cedar:
  urls: # copies of one file, tried in turn
    - https://raw.githubusercontent.com/TianbaoLi/CSC411-2515H/a0732952a33f4168662df3ce548c0409d58d6453/A2/a2digits.zip
    - https://raw.githubusercontent.com/OsiDeIso/CSC411-Assignments-Fall-2017/7bac507168173b779b009b5866fcbeaa5cc80733/Assignment%202/code/a2digits.zip
  sha256: 92f1b5c536d380a178c8275feaba3448bd0695d91ac12fbd3f8de0ee29ae1925
  retries: 1 # for each copy
  timeout: 30 # seconds of silence from the server
  folds: 11 # each replicate tests on its own fold: 100 of a digit's 1,100 images

usps:
  url: https://hastie.su.domains/ElemStatLearn/datasets/
  train_sha256: 66ebf231ab51f2cf6ac1a892d0f98ccffee1079d7a5db638c1f11f366046ca16
  test_sha256: 8dacc3c6e136af6c3488de9e5113a7daf140c8c2f1f0b61c54ee02f03f1a962f
  retries: 3
  timeout: 30 # seconds of silence from the server

own: # your own labelled images, for dataset=own: square, at least 8 x 8, in 2 to 10 classes
  path: null # a folder with a folder for each class, a .npz file or a .csv file
  invert: false # true for dark ink on white; the study takes 0 for the background

images:
  smoothing: 0.5 # standard deviation of the Gaussian filter, in output pixels
  max_train: 1100 # training images per digit: the paper's number, if the split allows it
  train_share: 0.8 # for every data set but cedar

# The priors of Section 6. tau multiplies the identity matrix.
prior:
  mean: 64
  nu: 2
  alpha: 66
  tau: 1
  noise_count: 0.01 # Dirichlet count of the noise component
  component_count: 0.99 # shared equally by the k Gaussian components

# The learning protocol of Sections 5 and 6, used by every experiment of the paper.
learning:
  schedule: ((EM)^10 Ec S* M)* # for MDAG; MFULL and MDIAG run EM to convergence
  stop: structure # stop once the structure stays the same, or once the score stops rising
  tol: 1.0e-6 # EM has converged when a step gains less than this share of the total gain
  init_ess: 200 # equivalent sample size of the distribution that starts are drawn from
  init_weights: equal # equal, prior or random
  n_init: 1 # starts for each k

digit_study:
  digits: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9] # those of the full report
  featured_digit: 7 # the digit of Figures 3 and 4 and of the arcs on the pixel grid
  max_k: # k rises until the score clearly falls, but not beyond this; every k up to it is fitted
    mdag: 20
    mfull: 4
    mdiag: 12

rivals: {} # models of your own to set beside the three families; rival.yaml shows how
validation_share: 0.2 # of a digit's training images, on which rivals and other peers are tuned

# The digit study is repeated at each of these values of images.smoothing, dequantised and not.
dequantising:
  smoothings: [0.5, 0]

# Figure 4, and the estimate of what simple search-and-score would cost for the same model.
search_trace:
  k: 3
  timed_candidates: 40

# 1, 10 and converged EM steps between searches, on every digit.
schedules:
  k: 5
  starts: 3

# Section 7. Our copy of the paper lacks Figure 5, so the graphs are our choice.
gold_standard:
  # Arcs among X1 to X5, and the marginal mean of every variable. This pair was chosen because it
  # agrees with Table 2, so it illustrates that table and cannot confirm it.
  components:
    COMP1: { arcs: [X1>X2, X2>X3, X3>X4, X4>X5], mean: 0 }
    COMP2: { arcs: [X2>X1, X3>X1, X4>X2, X4>X3, X5>X4], mean: 0 }
    COMP3: { arcs: [X1>X2, X2>X3, X3>X4, X4>X5], mean: 5 }
  contrast: # a second pair, shown beside it; greedy search seldom finds the collider at X3
    COMP1: { arcs: [X1>X3, X2>X3, X3>X4, X3>X5], mean: 0 }
    COMP2: { arcs: [X1>X2, X1>X3, X2>X4, X3>X4, X4>X5], mean: 0 }
    COMP3: { arcs: [X1>X3, X2>X3, X3>X4, X3>X5], mean: 5 }
  cases_per_component: 1000
  sizes: [93, 186, 375, 750, 1500, 3000] # nested subsamples
  seeds: 20 # the first is the paper-style single run
  # The study is repeated on this many random pairs of graphs, with one draw of the data for each.
  random_pairs: 40
  arc_probability: 0.5 # that a random graph joins two variables; an unfaithful one is redrawn
  max_k: 9
  # The paper gives none. This is Section 6's recipe: the rough mean of the data, alpha = nu + 5.
  prior: { mean: 1.67, nu: 2, alpha: 7, tau: 1 }
  component_count: 1 # the Dirichlet count, shared equally by the k components

# Section 4's algorithm beside the interleaved one, on `size` cases of the gold standard.
simple_search:
  size: 750
  seeds: 5

# Cheeseman-Stutz and BIC beside a Monte Carlo estimate, on `size` cases of the gold standard.
marginal_likelihood:
  size: 46 # overlapping components are hard for Monte Carlo, and more cases make it harder
  # The draws take these in turn: the distances between the components' means, as shares of the
  # gold standard's. They span the change from one group to two, where criteria can disagree.
  separations: [0.3, 0.4, 0.5, 0.6, 0.7]
  seeds: 20
  max_k: 4
  particles: 1000
  runs: 8 # independent estimates, whose spread gives the standard error

# The optional targets, from here to imputation, use the library's defaults, not the paper's.
beyond:
  max_k: null # the most components of any mixture; null leaves the library's own limit
  seeds: 40 # random pairs of the gold standard's graphs, each at the largest of its sizes

populations:
  size: 600 # rows of a table
  seeds: 10 # tables of each shape, with one population and with two
  max_k: null
  gaussian_max_k: 8 # for shapes="gaussian" and GaussianMixture, which would go on adding components
  wide_size: 300 # rows of a table with irrelevant columns
  irrelevant: [0, 5, 10, 25, 50] # such columns, beside three that define three groups

missing_values:
  percents: [0, 10, 30] # of the training cells, missing completely at random
  size: 1500
  test_size: 10000 # complete rows
  seeds: 10
  max_k: null

imputation:
  shares: [0.25] # of the pixels, hidden at random; one more mask hides the lower half
  rounds: 30 # the most that IterativeImputer makes
  max_k: null

# With table=my.csv. The report is reports/table-my/report.html.
table_study:
  test_share: 0.2 # of the rows, held out to compare the families
  max_k: 30 # each family raises k until its score clearly falls, but not beyond this

# How to read that table: the flags of `mdag fit`, which docs/command.md explains.
table_reading:
  ignore: []
  discrete: []
  continuous: []
  missing: []
  not_missing: []
  decimal: null # point or comma
  delimiter: null
  encoding: null
  sheet: null
  header_line: null # 0 if there is no header
