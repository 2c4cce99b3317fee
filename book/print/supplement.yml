# The sections that print in the supplement, though online they stay in their chapters.
# The part "Supplement" of _toc.yml follows them, but for plain_numpy. That chapter and the part
# "Manual" are online only.
methods: [ridge-by-data-augmentation, how-the-search-is-made-fast]
design: [repairs, data-sets-that-a-method-cannot-fit]
penalties: [how-much-does-the-choice-vary]
calibration: [the-slope-follows-the-penalty]
discrimination: [a-note-on-folding]
conclusions: [two-details, the-evidence]
rescue:
  - more-methods-in-the-main-study
  - how-good-is-the-approximation
  - the-variants-that-we-tried
benchmark: [the-random-problems-in-full, what-each-part-of-mix-contributes]
real_data: [the-cohorts-one-by-one]
intervals: [the-study-of-one-effect]
