format: jb-book
root: index
parts:
  - caption: Getting ready
    numbered: 1
    chapters:
      - file: chapters/00-foundations
  - caption: The fleet
    numbered: 1
    chapters:
      - file: chapters/01-repair-model
      - file: chapters/02-downtime
      - file: chapters/03-spares
      - file: chapters/04-general-repair
  - caption: Jobs at unreliable machines
    numbered: 1
    chapters:
      - file: chapters/05-wartenhorst
      - file: chapters/06-mitrani-routing
      - file: chapters/07-ps-buffer
      - file: chapters/08-mmn-breakdowns
  - caption: Matrix methods
    numbered: 1
    chapters:
      - file: chapters/09-ph-standby
      - file: chapters/10-solution-methods
  - caption: Your own fleet
    numbered: 1
    chapters:
      - file: chapters/11-inference
      - file: chapters/12-planning
      - file: chapters/13-variations
      - file: chapters/14-workshop
  - caption: Appendix
    chapters:
      - file: chapters/calculator
      - file: chapters/glossary
      - file: chapters/formulas
      - file: chapters/notation
      - file: chapters/ledger
        sections:
          - glob: ledger/papers/*
      - file: chapters/running
      - file: chapters/lecturers
      - file: chapters/api
        options: {titlesonly: false, maxdepth: 2}
        sections:
          - file: chapters/api/fleet
          - file: chapters/api/workshop
          - file: chapters/api/jobs
          - file: chapters/api/chains
          - file: chapters/api/simulation
          - file: chapters/api/records
          - file: chapters/api/plans
          - file: chapters/api/errors
          - file: chapters/api/tools
          - file: chapters/api/ledger
          - file: chapters/api/problems
      - file: chapters/bibliography
      - file: genindex
