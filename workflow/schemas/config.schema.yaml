$schema: https://json-schema.org/draft/2020-12/schema
description: The workflow's configuration. docs/config.md explains every key.
type: object
additionalProperties: false
properties:
  results: { type: string, minLength: 1 }
  defaults: { $ref: "#/$defs/dataset" }
  datasets:
    type: object
    additionalProperties: { $ref: "#/$defs/dataset" }
  sheet: { type: string, minLength: 1 }
  glob: { type: string, minLength: 1 }
  paper: { type: object }

# Ranges and limits are checked by nestarima.core.settings, so that Python and the workflow agree.
$defs:
  dataset:
    type: object
    additionalProperties: false
    properties:
      source:
        type: object
        additionalProperties: false
        # The other keys are added by nestarima.pipeline.schema, and checked by nestarima.data.sources.
        properties:
          file: { type: [string, array] }
          builtin: { type: string }
          mast: { type: string }
          simulate: { type: object }
      train: { type: integer }
      grid:
        type: object
        additionalProperties: false
        properties:
          p: { type: [integer, array], items: { type: integer } }
          d: { type: [integer, array, string], items: { type: integer } }
          q: { type: [integer, array], items: { type: integer } }
      likelihood: { enum: [exact, conditional] }
      prior:
        type: object
        additionalProperties: false
        properties:
          coefficients: { enum: [normal, pacf] }
          coefficient_scale: { type: number }
          mean: { type: number }
          mean_scale: { type: number }
          drift_scale: { type: number }
          sigma_scale: { type: number }
      sampler:
        type: object
        additionalProperties: false
        properties:
          live_points: { type: integer }
          fit_live_points: { type: integer }
          deleted: { type: integer }
          steps_per_dimension: { type: integer }
          tolerance: { type: number }
          max_iterations: { type: integer }
          refine: { type: boolean }
          effort: { type: number }
      seed: { type: integer }
      forecast: { type: integer }
      labels:
        type: object
        additionalProperties: false
        properties:
          title: { type: string }
          time: { type: string }
          value: { type: string }
      figures: { type: boolean }
