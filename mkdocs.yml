# `make docs` builds this into site/. Pages go by their paths in the repository.
# Only the search box needs a server, such as `python -m http.server -d site`.
site_name: dgp-nbody
strict: true
use_directory_urls: false # so that the site works from its files, with no server
hooks: [scripts/site_files.py]
watch: [README.md]
extra_css: [docs/site.css]

nav:
  - Home: README.md
  - A way in:
      - docs/tutorial.md
      - docs/how_it_works.md
  - Guides:
      - docs/campaign.md
      - docs/studies.md
      - docs/designs.md
      - docs/emulator.md
      - docs/likelihood.md
      - docs/forces.md
      - docs/measurements.md
      - docs/light_cone.md
      - docs/models.md
      - docs/f_of_r.md
      - docs/files.md
      - docs/python.md
      - docs/cluster.md
  - Background:
      - docs/results.md
      - docs/cluster_masses.md
      - docs/methods.md
      - docs/performance.md
      - docs/glossary.md
      - docs/developing.md
  - Reference:
      - docs/reference/config.md
      - docs/reference/commands.md
      - docs/reference/python.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # web fonts would need the network
  features: [navigation.sections, navigation.footer, content.code.copy, toc.follow]
  palette: {primary: black}

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # As on GitHub, so that a link to a heading works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
