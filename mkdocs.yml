site_name: fishfit
site_description: Surplus-production stock assessment
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            inherited_members: true
            docstring_options:
              warnings: false
nav:
  - A first assessment: index.md
  - Data:
      - data.md
      - peer-formats.md
      - from-r.md
  - Assessing:
      - defaults.md
      - models.md
      - seasons.md
      - environment.md
      - peers.md
      - judging.md
      - report.md
      - advice.md
      - evaluation.md
  - Working:
      - scripting.md
      - saved-results.md
      - batch.md
      - faq.md
  - Theory:
      - dynamics.md
      - papers.md
  - Evidence:
      - validation.md
      - performance.md
  - Programming:
      - api.md
      - adapter.md
      - reference.md
      - architecture.md
