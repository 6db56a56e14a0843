# The manual as a site: pip install -e ".[docs]", then `mkdocs serve` or `mkdocs build`.
site_name: extrap
site_description: Series solutions of linear ODEs to proven digits, and the largest eigenvalue of a Wishart matrix
use_directory_urls: false # so that the built pages also open as plain files
exclude_docs: /tools/
hooks: [docs/tools/hooks.py]
extra_css: [style.css]
watch: [extrap]

nav:
  - First steps:
      - Overview: index.md
      - An equation: start-equation.md
      - Reference values: start-values.md
      - Terms of a series: start-terms.md
      - A recurrence: start-recurrence.md
      - A data table: start-table.md
      - ore_algebra, mpmath, R: coming-from.md
  - Tasks:
      - Equations:
          - singular-points.md
          - monodromy.md
          - systems.md
          - parameters.md
          - eigenvalues.md
          - many-points.md
          - choosing.md
          - long-runs.md
      - Series and sequences:
          - extrapolation.md
          - guessing.md
          - sequences.md
      - Statistics:
          - wishart.md
          - roy.md
          - components.md
          - paper.md
  - Reference:
      - command-line.md
      - api.md
      - api-wishart.md
      - operators.md
      - values.md
      - files.md
      - limits.md
      - benchmarks.md
  - Methods and proofs:
      - accuracy.md
      - method.md
      - wishart-methods.md
      - two-by-two.md
      - code.md

# With --strict, each of these stops the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # web fonts would need the network
  palette: { primary: blue grey, accent: deep orange }
  features: [navigation.tabs, navigation.sections, navigation.footer, search.highlight, toc.follow]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true, inline_syntax: [dollar], block_syntax: [dollar] }
  - toc:
      permalink: true
      # The anchors that GitHub gives, so that one link works in both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search:
      separator: '[\s\-,:=()"/.]+'
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/tools/docstrings.py]
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 80
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
            show_symbol_type_heading: true
