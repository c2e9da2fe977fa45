# `make docs` builds the manual as a web site. Zensical, the successor of Material for MkDocs, reads this file.
site_name: bddrel
site_description: Guaranteed bounds on the reliability of networks, fault trees, block diagrams and missions
use_directory_urls: false  # so that the pages open from a folder, with no server

theme:
  name: material
  font: false  # the reader's own fonts, since the site must load nothing from elsewhere
  features: [content.code.copy, navigation.footer, navigation.indexes, navigation.sections, toc.follow]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}
extra_css: [site.css]

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_options: {returns_multiple_items: false, returns_named_value: false}
            docstring_section_style: list
            extensions: [.ci/plain_defaults.py]
            filters: ["!^_"]
            inherited_members: true
            line_length: 100
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: true

nav:
  - Home: README.md
  - Start:
      - tutorial.md
      - choosing.md
      - recipes.md
      - other-tools.md
  - Describe a system:
      - model-format.md
      - input-files.md
      - sources-and-loads.md
      - fault-trees.md
      - tree-files.md
      - open-psa.md
      - missions.md
      - functions.md
      - dependence.md
      - periodic-tests.md
      - standby.md
      - varying-demand.md
  - Ask a question:
      - commands.md
      - averages.md
      - availability.md
      - design-studies.md
      - flow-levels.md
      - cut-sets.md
      - points-and-projects.md
  - Show the evidence:
      - reports.md
      - certificates.md
  - Python:
      - library.md
      - reference/models.md
      - reference/bounds.md
      - reference/studies.md
      - reference/structure.md
      - reference/evidence.md
  - Background:
      - Methods:
          - methods/README.md
          - methods/frontier.md
          - methods/chain.md
          - methods/ends.md
          - methods/flows.md
          - methods/selection.md
          - methods/decomposition.md
          - methods/seeds.md
          - methods/trees.md
          - methods/missions.md
          - methods/functions.md
          - methods/projects.md
          - methods/risks.md
          - methods/dependence.md
          - methods/points.md
          - methods/single-failures.md
          - methods/polynomial.md
          - methods/levels.md
          - methods/studies.md
          - methods/availability.md
          - methods/averages.md
          - methods/standby.md
      - papers.md
      - benchmarks.md
      - architecture.md
      - glossary.md
      - bibliography.md
