"""Building the book: notebooks are run, made into pages, and set as a site and a PDF.

1. `contents` and `build` read `_toc.yml`, check the parameters and compute missing results.
2. `execute` runs the notebooks, in two kernels that keep their imports but no variables.
3. `chapters` folds their code and makes exhibits of their outputs; `generated` fills in templates.
4. `notebooks`, `reruns`, `citation` and `source` add the downloads and the rerun commands.
5. `site` runs Jupyter Book, with `extension`, `glossary` and `search`.
6. `printable` and `pdf` pass its HTML through pandoc to Typst, with the template in `book/print/`.
"""
