"""Whole tables and reports, and PDFs of them."""

from matsym.documents.pdflatex import pdf
from matsym.documents.reports import report
from matsym.documents.tables import table

__all__ = ["pdf", "report", "table"]
