site_name: lmbench
site_description: Benchmark landmark selection on road graphs
exclude_docs: "*.py"

# Any warning fails the build, and these make a warning of every link that leads nowhere.
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  # The site asks nothing of other hosts.
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

extra_css: [tables.css]
nav:
  - index.md
  - Start:
      - start/landmarks.md
      - start/team.md
      - start/instructor.md
      - start/sumo.md
  - Guides:
      - guides/comparing.md
      - guides/plugins.md
      - guides/trips.md
      - guides/routes.md
      - guides/tournaments.md
      - guides/submissions.md
      - guides/marks.md
      - guides/upgrading.md
  - Reference:
      - reference/cli.md
      - reference/api.md
      - reference/rules.md
      - reference/graphs.md
      - reference/trials.md
      - reference/results.md
  - Background:
      - background/methods.md
      - background/performance.md
      - background/architecture.md
