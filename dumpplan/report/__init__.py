"""report.html, which needs no network. Its words and colours also serve the workbook and the viewer."""
