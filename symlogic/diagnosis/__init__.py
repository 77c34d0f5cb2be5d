"""Fault tables, locating tests, decision trees and system-level diagnosis."""
