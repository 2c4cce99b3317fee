format: jb-book
root: notebooks/index
parts:
  - caption: The study
    chapters:
      - file: book/background
      - file: notebooks/methods
      - file: notebooks/example
      - file: notebooks/design
  - caption: Results
    chapters:
      - file: notebooks/penalties
      - file: notebooks/coefficients
      - file: notebooks/predictions
      - file: notebooks/calibration
      - file: notebooks/discrimination
      - file: notebooks/discussion
  - caption: Replication
    chapters:
      - file: notebooks/agreement
      - file: notebooks/conclusions
      - file: notebooks/deviations
  - caption: Beyond the paper
    chapters:
      - file: notebooks/rescue
      - file: notebooks/priors
      - file: notebooks/real_data
      - file: notebooks/intervals
      - file: notebooks/separation
      - file: notebooks/advice
  - caption: Your turn
    chapters:
      - file: notebooks/explorer
      - file: notebooks/your_data
      - file: notebooks/your_study
  - caption: Supplement
    chapters:
      - file: notebooks/supplement
      - file: book/glossary
      - file: book/exhibits
      - file: book/reference
      - file: book/citing
      - file: book/references
