"""From evidence and a request to a fit's document and figures. The statistics live elsewhere."""
