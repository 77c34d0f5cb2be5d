"""Test generation, compaction and grading."""
