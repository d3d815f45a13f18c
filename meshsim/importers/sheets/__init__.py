"""Tables of sites, links and sectors, as CSV or in a workbook."""
