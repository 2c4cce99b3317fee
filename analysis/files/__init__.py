"""Reading CSV, TSV and XLSX files as people save them. Every liberty taken gets a notice."""

from analysis.files.options import ReadOptions
from analysis.files.sample import Sample, read_new_rows, read_sample
from analysis.files.table import read_table

__all__ = ["ReadOptions", "Sample", "read_new_rows", "read_sample", "read_table"]
