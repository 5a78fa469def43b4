site_name: seaecho
site_dir: build/manual
strict: true
use_directory_urls: false  # so that the pages open from a disk

theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the internet
extra_css: [manual.css]

nav:
  - index.md
  - Start here:
      - your-site.md
      - first-day.md
      - products.md
      - limits.md
      - operations.md
  - How to:
      - empty-maps.md
      - thresholds.md
      - using-products.md
      - pictures.md
      - validation.md
      - extract.md
      - deployment.md
  - Radars:
      - recordings.md
      - arrays.md
      - seasonde.md
      - seasonde-waves.md
      - interference.md
  - Science:
      - method.md
      - currents.md
      - high-seas.md
      - accuracy.md
      - bibliography.md
      - kojima2002.md
      - simulator.md
  - Python:
      - example.md
      - library.md
      - data-model.md
      - api.md
      - architecture.md
  - Reference:
      - site-file.md
      - glossary.md
      - speed.md

exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: [docs/api_hook.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            show_labels: false
