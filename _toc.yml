format: jb-book
root: book/index
parts:
  - caption: For your own part
    numbered: 1
    chapters:
      - file: book/assessment
      - file: book/growth
      - file: book/calibration
      - file: book/detection
  - caption: The five papers
    numbered: 1
    chapters:
      - file: book/density_m2
      - file: book/risk_and_life
      - file: book/weighted_cycle
      - file: book/smolsky
      - file: book/krejsa
      - file: book/verification
  - caption: Reference
    chapters:
      - file: book/notation
      - file: book/references
  - caption: Manual
    chapters:
      - file: docs/running
      - file: docs/own-part
      - file: docs/report
      - file: docs/inspections
      - file: docs/parameters
      - file: docs/cracks
      - file: docs/loads
      - file: docs/laws
      - file: docs/files
      - file: docs/citing
      - file: docs/sweeps
      - file: docs/library
      - file: docs/upgrading
      - file: docs/formats
      - file: docs/evidence
      - file: docs/benchmark
      - file: docs/method
