"""Claims about real numbers: normal forms, cases and real arithmetic."""
