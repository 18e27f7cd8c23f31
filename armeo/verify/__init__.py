"""Recheck a stored result without searching again."""
