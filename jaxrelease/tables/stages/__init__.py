"""The stages of reading. Each takes the values that earlier ones returned."""
