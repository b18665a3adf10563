# `make docs` gathers the pages in build/pages, so that their links work here as in the repository.
site_name: simlab
docs_dir: build/pages
site_dir: build/site
use_directory_urls: false
strict: true
theme: {name: readthedocs, highlightjs: false, navigation_depth: 2}
extra_css: [docs/site.css]
hooks: [.ci/search_from_a_file.py]
markdown_extensions: [pymdownx.superfences]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /results/reference/*/report.md

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: {warn_unknown_params: false}  # It cannot see a NamedTuple's.
            docstring_section_style: list
            extensions: [.ci/example_sections.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Home: README.md
  - Tutorial: docs/tutorial.md
  - How to:
      - docs/choosing.md
      - docs/required.md
      - docs/gains.md
      - docs/figures.md
      - docs/qam-and-lattices.md
      - docs/bch-codes.md
      - docs/convolutional.md
      - docs/reed-solomon.md
      - docs/turbo.md
      - docs/ldpc.md
      - docs/polar.md
      - docs/links.md
      - docs/radios.md
      - docs/quantizing.md
      - docs/files.md
      - docs/long-runs.md
      - docs/own-decoder.md
      - docs/plugins.md
      - docs/other-tools.md
      - docs/upgrading.md
  - Reference:
      - docs/experiments.md
      - docs/codes.md
      - docs/lattices.md
      - docs/decoders.md
      - docs/results.md
      - docs/quantized-files.md
      - docs/api.md
      - results/reference/README.md
      - docs/performance.md
  - Explanation:
      - docs/exactness.md
      - docs/statistics.md
      - docs/architecture.md
