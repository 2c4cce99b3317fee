format: jb-book
root: notebooks/index
parts:
  - caption: Your turn
    chapters:
      - file: notebooks/explorer
      - file: notebooks/your_data
  - caption: Supplement
    chapters:
      - file: book/reference
      - file: book/citing
      - file: book/references
