"""Fault trees and block diagrams, and the Boolean circuit into which both are turned."""
