site_name: gr-scma
site_dir: build/site
use_directory_urls: false  # So that the site also works from a folder, without a server.
hooks: [scripts/manual/hooks.py]
watch: [README.md, CONTRIBUTING.md, grc, python/scma]

theme:
  name: material
  font: false  # Web fonts would be fetched.
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [site.css]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            heading_level: 2
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            line_length: 10000  # The style sheet wraps them; a formatter takes a process for each.
            merge_init_into_class: true
            members_order: source
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

# hooks.py makes index.md, contributing.md and reference/.
nav:
  - Home: index.md
  - Start: [install.md, tutorial.md, conventions.md]
  - Use:
      - cli.md
      - python.md
      - blocks.md
      - codebooks.md
      - sweeps.md
      - importance.md
      - channels.md
      - figures.md
      - parts.md
      - analysis.md
      - design.md
      - radio.md
  - Results: [paper.md, performance.md]
  - Reference:
      - reference/blocks.md
      - reference/scma.md
      - reference/codebook.md
      - reference/link.md
      - reference/experiment.md
      - reference/analysis.md
      - reference/design.md
      - reference/radio.md
      - reference/block-classes.md
  - Develop: [architecture.md, contributing.md]
