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
  - Start:
      - your-site.md
      - first-day.md
      - limits.md
      - glossary.md
  - Radars:
      - site-file.md
      - recordings.md
      - arrays.md
      - seasonde.md
      - seasonde-waves.md
      - interference.md
  - Results:
      - products.md
      - using-products.md
      - pictures.md
      - validation.md
      - extract.md
  - Running a site:
      - operations.md
      - deployment.md
  - Science:
      - method.md
      - high-seas.md
      - kojima2002.md
      - accuracy.md
      - speed.md
      - simulator.md
      - bibliography.md
  - Python:
      - example.md
      - library.md
      - data-model.md
      - api.md
      - architecture.md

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
