# The manual as a site, in build/site. It loads nothing from the internet, and opens from disk.
site_name: Fetoscope
site_dir: build/site
use_directory_urls: false
strict: true
hooks: [docs/_site.py]
exclude_docs: |
  _site.py
  __pycache__/
  !source/.*

theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., api/python]
          options:
            preload_modules: [acquisition, dsp, monitor]
            filters: ["!^_"]
            heading_level: 3
            merge_init_into_class: true
            show_if_no_docstring: true
            show_root_heading: true
            show_source: false
            separate_signature: true
            docstring_section_style: list

nav:
  - Overview: index.md
  - Devices:
      - connecting.md
      - devices.md
      - doppler.md
      - board-protocol.md
      - simulators.md
  - On a ward:
      - station.md
      - episodes.md
      - alerts.md
      - reading.md
      - review.md
      - antenatal.md
      - mother.md
  - Running it:
      - operations.md
      - nodes.md
      - deployment.md
  - Connecting to it:
      - api.md
      - reference.md
      - hospital.md
      - phones.md
  - Research:
      - files.md
      - methods.md
  - Judging it:
      - evidence.md
      - performance.md
      - hazards.md
  - Changing it:
      - architecture.md
      - CONTRIBUTING.md
      - CHANGELOG.md
