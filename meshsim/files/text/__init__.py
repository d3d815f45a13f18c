"""Bytes into documents and tables that know their lines, and safe writing."""
