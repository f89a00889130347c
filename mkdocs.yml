site_name: insarquake
theme:
  name: readthedocs
  highlightjs: false
nav:
  - Your own earthquake: index.md
  - Conventions: conventions.md
  - The study file: study.md
  - Mistakes in the data: diagnostics.md
  - Files:
      - Interferograms and stacks: formats.md
      - Tables and context: tables.md
      - Corrections: corrections.md
      - Exports: exports.md
      - Figures and the report: figures.md
  - Widgets:
      - Data and faults: widgets.md
      - Search and slip: slip-widgets.md
      - Uncertainty: uncertainty-widgets.md
      - Apps and serving: apps.md
      - Teaching with Binder: binder.md
  - Methods:
      - One posterior: posterior.md
      - From data to slip: methods.md
      - Uncertainty and resolution: uncertainty.md
      - East, north and up: three-components.md
      - Triangles: triangles.md
      - Which plane slipped?: which-plane.md
      - Afterslip: afterslip.md
      - Time series: time-series.md
  - Clusters: clusters.md
  - Validation and benchmarks: validation.md
  - API: api.md
  - Architecture: architecture.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., widgets]
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            heading_level: 3
            show_root_toc_entry: false
            show_source: false
            show_bases: false
