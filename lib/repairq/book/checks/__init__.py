"""The ledger's checks: one module a chapter, each with a `check(audit)` function."""
