site_name: vrptw-plugin
site_dir: build/site
use_directory_urls: false # So that the pages also open as plain files.
hooks: [docs/mkdocs_hooks.py]
watch: [README.md, CHANGELOG.md]

theme:
  name: material
  font: false # The default fonts come from the internet.
  features: [content.code.copy, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., kernels]
          options:
            docstring_style: google
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            preload_modules: [vrptw_kernels] # RoutingData is defined there.
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false

validation:
  nav:
    omitted_files: warn
  links:
    anchors: warn
    unrecognized_links: warn

# The paths are those of the repository: see docs/mkdocs_hooks.py.
nav:
  - Home: README.md
  - Start:
      - docs/quick-start.md
      - docs/glossary.md
  - Plan from your data:
      - docs/your-data.md
      - docs/warnings.md
      - docs/setups.md
      - docs/roads.md
      - docs/a-day.md
      - docs/a-week.md
  - Rules:
      - docs/fleets.md
      - docs/working-day.md
      - docs/hours.md
      - docs/goods.md
  - Other solvers:
      - docs/ortools.md
      - docs/vroom.md
      - docs/service.md
      - docs/comparing.md
  - Large problems:
      - docs/limits.md
      - docs/gpu.md
  - Reference:
      - docs/reference.md
      - docs/api.md
      - docs/kernels.md
      - CHANGELOG.md
  - Background:
      - docs/method.md
      - docs/benchmarks.md
      - docs/architecture.md
