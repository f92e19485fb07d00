"""Charts as SVG or PDF files."""
