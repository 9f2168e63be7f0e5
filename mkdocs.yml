site_name: rcpsp-dist
site_description: Experiments in resource-constrained project scheduling
site_dir: build/site
use_directory_urls: false  # so that the site also opens from a disk
strict: true
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 2}
hooks: [scripts/reference_pages.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            inherited_members: true
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, returns_multiple_items: false}

nav:
  - Home: index.md
  - tutorial.md
  - How to:
      - plugins.md
      - programs.md
      - multi-mode.md
      - rules.md
      - tuning.md
      - running.md
      - debugging.md
      - clusters.md
      - storage.md
      - nightly.md
      - publishing.md
      - replication.md
      - pandas.md
  - Explanations:
      - concepts.md
      - algorithms.md
      - statistics.md
      - benchmarks.md
      - records.md
      - paper.md
  - Reference:
      - config.md
      - formats.md
      - analysis.md
      - figures.md
      - results.md
      - api.md
      - python.md
      - commands.md
      - changelog.md
  - Contributing:
      - development.md
      - kernels.md
