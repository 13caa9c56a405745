# What config.yaml may hold. Every group is closed, so a misspelt setting is refused.
# A `description` completes the error message "<setting> must be ...".
$schema: https://json-schema.org/draft/2020-12/schema

$defs:
  group: &group { type: object, additionalProperties: false }
  count: &count { type: integer, minimum: 1 }
  several: &several { type: integer, minimum: 2 }
  positive: &positive { type: number, exclusiveMinimum: 0 }
  share: &share { type: number, exclusiveMinimum: 0, exclusiveMaximum: 1 }
  digit: &digit { type: integer, minimum: 0, maximum: 9 }
  list: &list { type: array, minItems: 1, uniqueItems: true }
  sha256: &sha256
    { type: string, pattern: "^[0-9a-f]{64}$", description: 64 lower-case hexadecimal digits }
  url: &url { type: string, pattern: "^https?://", description: an http or https address }
  normal_wishart: &normal_wishart
    { mean: { type: number }, nu: *positive, alpha: *positive, tau: *positive }
  component: &component
    <<: *group
    properties:
      arcs:
        type: array
        uniqueItems: true
        description: a list of arcs without repeats, such as [X1>X3, X2>X3]
        items: { type: string, pattern: "^X[1-5]>X[1-5]$", description: "arcs among X1 to X5, such as X1>X3" }
      mean: { type: number }

<<: *group
properties:
  dataset: { enum: [mnist5k, usps, cedar, own] }
  data_dir: { type: [string, "null"], description: the path of a folder }
  digits: { <<: *list, type: [array, "null"], items: *digit }
  seed: { type: integer, minimum: 0 }
  replicates: *count
  dequantise: { type: boolean }
  label:
    type: [string, "null"]
    pattern: "^[A-Za-z0-9_-]+$"
    description: a name of letters, digits, hyphens and underscores
  table: { type: [string, "null"], description: the path of a file }

  cedar:
    <<: *group
    properties:
      urls: { <<: *list, items: *url }
      sha256: *sha256
      retries: { type: integer, minimum: 0 }
      timeout: *positive
      folds: *several

  usps:
    <<: *group
    properties:
      url: *url
      train_sha256: *sha256
      test_sha256: *sha256
      retries: { type: integer, minimum: 0 }
      timeout: *positive

  own:
    <<: *group
    properties:
      path: { type: [string, "null"], description: the path of a folder or file }
      invert: { type: boolean }

  images:
    <<: *group
    properties:
      smoothing: { type: number, minimum: 0 }
      max_train: *several
      train_share: *share

  prior:
    <<: *group
    properties:
      <<: *normal_wishart
      noise_count: *positive
      component_count: *positive

  learning:
    <<: *group
    properties:
      schedule: { type: string }
      stop: { enum: [structure, score] }
      tol: *share
      init_ess: *positive
      init_weights: { enum: [equal, prior, random] }
      n_init: *count

  digit_study:
    <<: *group
    properties:
      digits: { <<: *list, items: *digit }
      featured_digit: *digit
      max_k:
        <<: *group
        properties: { mdag: *count, mfull: *count, mdiag: *count }

  rivals:
    type: object
    description: a group with an entry for each rival, as in config/rival.yaml
    propertyNames:
      pattern: "^[A-Za-z][A-Za-z0-9_-]*$"
      description: named with letters, digits, hyphens and underscores
    additionalProperties:
      <<: *group
      required: [class]
      properties:
        class:
          type: string
          pattern: '^\w+(\.\w+)+$'
          description: an import path, such as sklearn.mixture.GaussianMixture
        arguments:
          type: object
          additionalProperties: { x-any: true }
          description: "a group of the class's arguments, such as {reg_covar: 1}"
        k_argument: { type: [string, "null"], description: the name of an argument }
        max_k: *count

  dequantising:
    <<: *group
    properties:
      smoothings: { <<: *list, items: { type: number, minimum: 0 } }

  search_trace:
    <<: *group
    properties: { k: *count, timed_candidates: *several }

  schedules:
    <<: *group
    properties: { k: *count, starts: *count }

  gold_standard:
    <<: *group
    properties:
      components: &components
        <<: *group
        properties: { COMP1: *component, COMP2: *component, COMP3: *component }
      contrast: *components
      cases_per_component: *count
      sizes: { <<: *list, items: { type: integer, minimum: 10 } }
      seeds: *count
      random_pairs: *count
      arc_probability: { type: number, minimum: 0.05, maximum: 0.7 } # denser: few are faithful
      max_k: *count
      prior: { <<: *group, properties: *normal_wishart }
      component_count: *positive

  simple_search:
    <<: *group
    properties: { size: { type: integer, minimum: 10 }, seeds: *count }

  marginal_likelihood:
    <<: *group
    properties:
      size: { type: integer, minimum: 10 }
      separations: { <<: *list, items: { type: number, minimum: 0 } }
      seeds: *count
      max_k: *several
      particles: *several
      runs: *several

  validation_share: *share

  beyond:
    <<: *group
    properties:
      max_k: &limit { type: [integer, "null"], minimum: 1 }
      seeds: *count

  populations:
    <<: *group
    properties:
      size: { type: integer, minimum: 30 }
      seeds: *count
      max_k: *limit
      gaussian_max_k: { type: integer, minimum: 1, maximum: 30 }
      wide_size: { type: integer, minimum: 30 }
      irrelevant: { <<: *list, items: { type: integer, minimum: 0, maximum: 500 } }

  missing_values:
    <<: *group
    properties:
      percents: { <<: *list, items: { type: integer, minimum: 0, maximum: 99 } }
      size: { type: integer, minimum: 10 }
      test_size: *count
      seeds: *count
      max_k: *limit

  imputation:
    <<: *group
    properties:
      shares: { <<: *list, items: *share }
      rounds: *count
      max_k: *limit

  table_study:
    <<: *group
    properties: { test_share: *share, max_k: *count }

  table_reading:
    <<: *group
    properties:
      ignore: &texts { type: array, items: { type: string }, description: "a list, such as [a, b]" }
      discrete: *texts
      continuous: *texts
      missing: *texts
      not_missing: *texts
      decimal: { enum: [point, comma, null], description: point or comma }
      delimiter: { type: [string, "null"], pattern: '^[^"]$', description: one character }
      encoding: { type: [string, "null"] }
      sheet: { type: [string, "null"] }
      header_line: { type: [integer, "null"], minimum: 0 }
